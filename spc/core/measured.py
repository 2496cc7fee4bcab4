"""A measured input that moves the reading, for feed-forward."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from spc import checks
from spc.core.plant import Plant
from spc.errors import refusal
from spc.models.arima import ARIMA


@dataclass(frozen=True)
class Input:
    """Something that is measured with each reading and cannot be set, such as the feed's temperature.

    The loop takes its effect out of the readings, and a model-based controller cancels it in advance.

    Parameters
    ----------
    name
        Its name among a call's `inputs`, and its column in a file.
    plant
        How it moves the reading. With a delay of 0 the next reading responds.
    model
        How it moves itself. By default it is expected to stay where it is.
    initial
        The value under which the loop's model describes the readings. By default this model's mean, or else
        the first value.
    valid
        (low, high). A value outside, such as -9999, is missing.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import MMSE
    >>> feed = spc.Input("temperature", spc.Plant(gain=0.8), initial=20)
    >>> loop = spc.Loop(spc.ARIMA(d=1), controller=MMSE(), plant=spc.Plant(2), target=80, feed_forward=[feed])
    >>> loop.update(80, inputs={"temperature": 25}).setting
    -2.0
    """

    name: str
    plant: Plant
    model: ARIMA | None = None
    initial: float | None = None
    valid: Sequence[float] | None = None

    def __post_init__(self) -> None:
        checks.label("name", self.name)
        if not isinstance(self.plant, Plant):
            raise refusal("plant", "be an spc.Plant", self.plant)
        if self.model is not None and not (isinstance(self.model, ARIMA) and self.model.transform is None):
            raise refusal("model", "be an spc.ARIMA without a transform", self.model)
        if self.initial is not None:
            object.__setattr__(self, "initial", checks.number("initial", self.initial))
        if self.valid is not None:
            valid = checks.coefficients("valid", self.valid, 100)
            if len(valid) != 2 or valid[0] >= valid[1]:
                raise refusal("valid", "be [low, high] with low below high", self.valid)
            object.__setattr__(self, "valid", valid)

    def _model(self) -> ARIMA:
        return self.model or ARIMA(d=1)

    def _settings(self) -> dict[str, Any]:
        return {"name": self.name, "plant": self.plant._settings(), "model": self._model()._settings()}
