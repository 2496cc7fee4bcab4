"""Adjustment schemes for a `spc.Loop`."""

from .constrained import Constrained
from .dead_band import DeadBand
from .double_ewma import DoubleEWMA
from .grubbs import Grubbs
from .mmse import MMSE
from .pi import PI
from .pid import PID
from .run_to_run import RunToRun

__all__ = ["MMSE", "PI", "PID", "Constrained", "DeadBand", "DoubleEWMA", "Grubbs", "RunToRun"]
