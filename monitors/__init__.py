"""Control charts. Each works in a `spc.Loop`, or alone through `update(z)`."""

from .cuscore import Cuscore
from .cusum import CUSUM
from .ewma import EWMA
from .limits import Limits
from .moving_range import MovingRange
from .nelson import Nelson
from .shewhart import Shewhart
from .stuck import Stuck
from .theta_cuscore import ThetaCuscore
from .variance_cusum import VarianceCUSUM
from .variance_ewma import VarianceEWMA
from .western_electric import WesternElectric

__all__ = [
    "CUSUM",
    "EWMA",
    "Cuscore",
    "Limits",
    "MovingRange",
    "Nelson",
    "Shewhart",
    "Stuck",
    "ThetaCuscore",
    "VarianceCUSUM",
    "VarianceEWMA",
    "WesternElectric",
]
