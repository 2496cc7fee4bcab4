"""Run lengths of the two-sided EWMA chart."""

import math
from dataclasses import dataclass

from spc.run_lengths.chain import Chain
from spc.run_lengths.lengths import Fault, RunLengths
from spc.run_lengths.normal import Band

SETTLED = 1e-7  # exact limits count as fixed once the variance is short of its last value by this share


@dataclass(frozen=True)
class EwmaLengths(RunLengths):
    smoothing: float
    limit: float
    exact: bool

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        widest = self.limit * math.sqrt(self.smoothing / (2 - self.smoothing))
        band = Band(1 - self.smoothing, self.smoothing, widest, fault, steady, fineness)
        if not self.exact or self.smoothing == 1:
            return band.chain()
        narrow = math.ceil(math.log(SETTLED) / (2 * math.log1p(-self.smoothing)))
        first = self.limit * self.smoothing
        return band.chain(narrow, first, lambda limit: math.hypot(band.kept * limit, first))
