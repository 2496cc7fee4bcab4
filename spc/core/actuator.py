"""What the knob can do."""

from dataclasses import dataclass, fields

from spc import checks
from spc.errors import refusal


@dataclass(frozen=True, kw_only=True, repr=False)
class Actuator:
    """The limits within which every advised setting lies.

    Parameters
    ----------
    initial
        The setting that the model's readings belong to. By default the first applied one, else 0.
    min, max
        The range of the setting.
    max_step
        The largest change from one reading to the next. The range comes first where the two conflict.
    resolution
        A changed setting is a whole multiple of this.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import MMSE
    >>> valve = spc.Actuator(initial=50, min=0, max=100, max_step=5, resolution=0.1)
    >>> spc.Loop(spc.ARIMA(d=1), controller=MMSE(), target=80, actuator=valve).update(92).setting
    45.0
    """

    initial: float | None = None
    min: float | None = None
    max: float | None = None
    max_step: float | None = None
    resolution: float | None = None

    def __post_init__(self) -> None:
        for key, value in self._given().items():
            if key in ("max_step", "resolution"):
                object.__setattr__(self, key, checks.number(key, value, above=0, at_least=1 / checks.LARGEST))
            else:
                object.__setattr__(self, key, checks.number(key, value))
        low, high = self._range()
        if low >= high:
            raise refusal("max", f"be above min ({low:g})", high)
        if self.initial is not None and not low <= self.initial <= high:
            raise refusal("initial", "lie from min to max", self.initial)
        if self.resolution and self.resolution > min(self.max_step or high - low, high - low):
            advice = "otherwise the setting could never move"
            raise refusal("resolution", "be no larger than max_step or the range", self.resolution, advice)

    def _range(self) -> tuple[float, float]:
        return (
            -checks.LARGEST if self.min is None else self.min,
            checks.LARGEST if self.max is None else self.max,
        )

    def _believable(self) -> tuple[float, float]:
        """The range, with five times its width on either side."""
        low, high = self._range()
        margin = 5 * (high - low)
        return max(low - margin, -checks.LARGEST), min(high + margin, checks.LARGEST)

    def _given(self) -> dict[str, float]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {key: value for key, value in values.items() if value is not None}

    def __repr__(self) -> str:
        return "Actuator(" + ", ".join(f"{key}={value}" for key, value in self._given().items()) + ")"
