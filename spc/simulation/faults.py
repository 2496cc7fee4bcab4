"""What can go wrong with the true process, and when."""

from dataclasses import dataclass

NEVER = 2**62
AFTERMATH = 20  # readings after a fault has ended, in which an alarm is still its doing

ADDED = ("step", "spike", "ramp", "sine")
KEYS = {
    "step": ("size", "sigmas", "length"),
    "spike": ("size", "sigmas"),
    "ramp": ("size", "sigmas", "length"),
    "sine": ("size", "sigmas", "period", "length"),
    "variance": ("scale", "length"),
    "theta": ("to", "length"),
    "gain": ("scale", "length"),
    "stuck": ("length",),
}


@dataclass(frozen=True)
class Fault:
    """It acts on the readings from `at` to `end`, which count from 1."""

    type: str
    at: int
    end: int = NEVER
    size: float = 0.0  # in the readings' units
    period: float = 0.0
    scale: float = 1.0  # of sigma, or of the gain
    theta: tuple[float, ...] = ()


def windows(faults: tuple[Fault, ...], within: int | None) -> dict[int, int]:
    """For each onset, the last reading at which an alarm detects it. Faults that begin together are one."""
    onsets = sorted({fault.at for fault in faults})
    last = {}
    for onset, following in zip(onsets, [*onsets[1:], NEVER], strict=False):
        end = max(fault.end for fault in faults if fault.at == onset)
        last[onset] = min(end + AFTERMATH if within is None else onset + within - 1, following - 1)
    return last
