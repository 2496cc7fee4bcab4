"""What one reading led to."""

from typing import Any

NAN = float("nan")
FIELDS = ("value", "prediction", "error", "z", "alarms", "adjustment", "setting", "wild", "held")


class Step:
    """What `Loop.update` returns.

    Attributes
    ----------
    value
        The reading; NaN if it was missing.
    prediction, error
        What the loop expected of this reading, and the reading minus that.
    z
        The error over its exact standard deviation. NaN if the reading is missing or the level not yet known.
    alarms
        The names of the monitors that alarmed.
    adjustment, setting
        The advised change, and the new setting. Without a controller, 0 and the setting in force.
    wild
        Whether the guard took the reading for a wild one.
    held
        Whether the controller was overruled: in manual mode, or under `hold_on`.

    Examples
    --------
    >>> import spc
    >>> spc.Loop(spc.ARIMA(mean=10, sigma=2)).update(13)
    Step(value=13, prediction=10, error=3, z=1.5, alarms=(), adjustment=0, setting=0, wild=False,
         held=False)
    """

    def __init__(self) -> None:
        self.value = self.prediction = self.error = self.z = NAN
        # A name a line. Holding a tuple would enrol every Step with the garbage collector.
        self._alarms = ""
        self.adjustment = self.setting = 0.0
        self.wild = self.held = False
        self._spread = 1.0  # the error's standard deviation, in sigmas

    @property
    def alarms(self) -> tuple[str, ...]:
        return tuple(self._alarms.splitlines()) if self._alarms else ()

    def __repr__(self) -> str:
        shown = []
        for name in FIELDS:
            value = getattr(self, name)
            shown.append(f"{name}={format(value, '.7g' if isinstance(value, float) else '')}")
        return f"Step({', '.join(shown)})"

    def __eq__(self, other: object) -> bool:
        """Field by field, with NaN equal to NaN."""
        if not isinstance(other, Step):
            return NotImplemented
        pairs = zip(self._fields(), other._fields(), strict=True)
        return all(ours == theirs or (ours != ours and theirs != theirs) for ours, theirs in pairs)

    def _fields(self) -> list[Any]:
        return [getattr(self, name) for name in FIELDS]

    def __reduce__(self) -> tuple[Any, ...]:
        return Step, (), self._fields()

    def __setstate__(self, fields: list[Any]) -> None:
        self.value, self.prediction, self.error, self.z = fields[:4]
        self._alarms = "\n".join(fields[4])
        self.adjustment, self.setting, self.wild, self.held = fields[5:]
