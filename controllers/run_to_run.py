# cython: nonecheck=True
"""The EWMA controller of run-to-run control."""

from spc import checks

from .smoother import Smoother


class RunToRun(Smoother):
    """Cancels an EWMA of the readings less the settings' effect. It starts from the target.

    It is MMSE for an IMA with a theta of 1 - smoothing. A drift leaves an offset, which `DoubleEWMA` removes.

    Parameters
    ----------
    smoothing
        The weight of the newest reading, above 0 and below 2. Above 1 it suits a negative theta.

    Examples
    --------
    >>> import spc
    >>> from spc.controllers import RunToRun
    >>> loop = spc.Loop(spc.ARIMA(d=1), controller=RunToRun(0.5), plant=spc.Plant(gain=2), target=80)
    >>> loop.replay([84, 84, 84])["value"].tolist()
    [84.0, 82.0, 81.0]
    """

    def __init__(self, smoothing: float = 0.3) -> None:
        Smoother.__init__(self)
        self.smoothing = self._level_weight = checks.number("smoothing", smoothing, above=0, below=2)
