"""What monitors and controllers share: settings, saved state, pickling."""

from functools import cache
from typing import Any

from spc.core import plain
from spc.core.arguments import arguments
from spc.core.process import Process
from spc.errors import InputError
from spc.saved import Saved


class Part:
    """A part keeps each constructor argument in an attribute of the same name.

    A built-in part saves its own fields in `_save` and `_load`. The attributes that a user's subclass
    adds are saved for it.
    """

    def __init__(self) -> None:
        self._in_use = False

    def attach(self, process: Process) -> None:
        """Called once, by the loop that takes this part: the place to refuse a model or a plant."""

    def state(self) -> dict[str, Any]:
        """Everything needed to go on, as JSON data. Override both this and `restore`, or neither."""
        state = {"settings": self._identity(), **self._save()}
        for key, value in self._added().items():
            try:
                state.setdefault("attributes", {})[key] = plain.encode(value)
            except TypeError as error:
                raise InputError(
                    f"{type(self).__name__}.{key} holds a {error}, which cannot be saved as JSON data; "
                    "give the class its own state() and restore()"
                ) from None
        return state

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from what `state()` returned. A state that is refused changes nothing."""
        saved = Saved(state, type(self).__name__)
        saved.require_same("settings", self._identity())
        attributes = saved.part("attributes").data if "attributes" in state else {}
        if attributes and is_built_in(type(self)):
            raise saved.damaged("attributes", "be absent for a built-in part")
        attributes = {key: plain.decode(data) for key, data in attributes.items()}
        before = self._save()
        try:
            self._load(saved)
        except InputError:
            self._load(Saved(before))
            raise
        self._set_added(attributes)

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
        return {key: value for key, value in getattr(self, "__dict__", {}).items() if key not in inherited}

    def _set_added(self, attributes: dict[str, Any]) -> None:
        for key in self._added():
            del vars(self)[key]
        if attributes:
            vars(self).update(attributes)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (type(self), self._settings(), self._save(), self._added())

    def __repr__(self) -> str:
        shown = [f"{key}={value!r}" for key, value in self._settings().items() if value is not None]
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
