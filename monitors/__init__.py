"""Control charts for one-step errors. Each works in a `spc.Loop`, or alone through `update(z)`."""

from .cuscore import Cuscore
from .cusum import CUSUM
from .ewma import EWMA
from .shewhart import Shewhart

__all__ = ["CUSUM", "EWMA", "Cuscore", "Shewhart"]
