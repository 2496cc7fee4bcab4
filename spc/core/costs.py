"""What being off target, adjusting and reading cost."""

from dataclasses import dataclass

from spc import checks


@dataclass(frozen=True, kw_only=True)
class Costs:
    """In any one currency.

    Parameters
    ----------
    off_target
        Of being one unit off target for the time between two readings. It grows with the square.
    adjustment
        Of one move of the setting, whatever its size.
    reading
        Of taking one reading.

    Examples
    --------
    >>> import spc
    >>> loss = 400  # when a batch is 20 units off
    >>> spc.Costs(off_target=loss / 20**2, adjustment=50)
    Costs(off_target=1.0, adjustment=50.0, reading=0.0)
    """

    off_target: float = 1.0
    adjustment: float = 0.0
    reading: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "off_target", checks.number("off_target", self.off_target, above=0))
        for key in ("adjustment", "reading"):
            object.__setattr__(self, key, checks.number(key, getattr(self, key), at_least=0))
