# cython: nonecheck=True
"""What monitors and controllers share: settings, saved state, pickling."""

from collections.abc import Callable
from functools import cache
from typing import Any, cast

from spc.core import attributes
from spc.core.actuator import Actuator
from spc.core.arguments import Signature, arguments
from spc.core.plant import Plant
from spc.core.process import Process
from spc.errors import InputError
from spc.models.model import Model
from spc.saved import Saved

LIMITS = ("lower_limit", "upper_limit")  # fields of a monitor that are a subclass's to set
FIXED = (Process, Model, Plant, Actuator)  # what a part may keep that has no state of its own


class Part:
    """A part keeps each constructor argument in an attribute of the same name.

    A built-in part saves its own fields in `_save` and `_load`. The attributes that a user's subclass
    adds are saved for it.
    """

    __signature__ = Signature()

    def __init__(self) -> None:
        self._in_use = False
        self._fresh: dict[str, Any] = {}  # the added attributes as a loop first took them, encoded

    def attach(self, process: Process) -> None:
        """Called once, by the loop that takes this part: the place to refuse a model or a plant."""

    def state(self) -> dict[str, Any]:
        """Everything needed to go on, as JSON data. Override both this and `restore`, or neither."""
        state = {"settings": self._identity(), **self._save()}
        if not is_built_in(type(self)):
            inner = self._inner()
            own = {
                key: value for key, value in self._added().items() if not isinstance(value, (Part, *FIXED))
            }
            state["attributes"] = attributes.changed(own, self._fresh, type(self).__name__)
            state["inner"] = {key: part.state() for key, part in inner.items()}
        return state

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from what `state()` returned. A state that is refused changes nothing."""
        saved = Saved(state, type(self).__name__)
        saved.require_same("settings", self._identity())
        undo = self._checkpoint()
        try:
            self._load(saved)
            if not is_built_in(type(self)):
                base = self._fresh if self._in_use else attributes.encodable(self._added())
                self._set_added(attributes.rewound(self._added(), base | saved.part("attributes").data))
                for key, part in self._inner().items():
                    part.restore(saved.part("inner").part(key).data)
        except InputError:
            undo()
            raise

    def _checkpoint(self) -> Callable[[], None]:
        """Return a function that puts the part back as it is now."""
        fields, added = Saved(self._save()), attributes.copied(self._added())
        inner = [value._checkpoint() for value in added.values() if isinstance(value, Part)]

        def undo() -> None:
            self._load(fields)
            self._set_added(added)
            for undo_inner in inner:
                undo_inner()

        return undo

    def _save(self) -> dict[str, Any]:
        return {}

    def _load(self, saved: Saved) -> None:
        pass

    def _settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in arguments(built_in_base(type(self)))}

    def _identity(self) -> dict[str, Any]:
        """The settings that a saved state must agree with."""
        return {key: value for key, value in self._settings().items() if key not in ("name", "model")}

    def _added(self) -> dict[str, Any]:
        if is_built_in(type(self)):
            return {}
        inherited = _own_attributes(built_in_base(type(self)))
        added = {key: value for key, value in getattr(self, "__dict__", {}).items() if key not in inherited}
        kept_apart = (*LIMITS, *attributes.slots_of(cast(type, type(self))))
        return added | {key: getattr(self, key) for key in kept_apart if hasattr(self, key)}

    def _inner(self) -> "dict[str, Part]":
        """Parts that a user's part is built from."""
        return {key: value for key, value in self._added().items() if isinstance(value, Part)}

    def _set_added(self, added: dict[str, Any]) -> None:
        for key in self._added().keys() - added.keys() - set(LIMITS):
            delattr(self, key)
        for key, value in added.items():
            setattr(self, key, value)

    def __reduce__(self) -> tuple[Any, ...]:
        # The loop that takes the copy hands it a process of its own.
        added = {key: value for key, value in self._added().items() if not isinstance(value, Process)}
        return _unpickle, (type(self), self._settings(), self._save(), added)

    def __repr__(self) -> str:
        settings = self._settings()
        if not is_built_in(kind := cast(type, type(self))):
            settings = {key: getattr(self, key) for key in arguments(kind) if hasattr(self, key)} | settings
        shown = [f"{key}={value!r}" for key, value in settings.items() if value is not None]
        return f"{type(self).__name__}({', '.join(shown)})"


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("spc.")


def built_in_base(kind: type) -> Any:
    return next(base for base in kind.__mro__ if is_built_in(base))


@cache
def _own_attributes(kind: type) -> frozenset[str]:
    """Empty when compiled, where a built-in's fields are not in the instance's dictionary."""
    return frozenset(getattr(kind(), "__dict__", ()))


def _unpickle(kind: Any, settings: dict[str, Any], fields: dict[str, Any], added: dict[str, Any]) -> Part:
    part: Part = kind.__new__(kind)
    built_in_base(kind).__init__(part, **settings)
    part._load(Saved(fields))
    part._set_added(added)
    return part
