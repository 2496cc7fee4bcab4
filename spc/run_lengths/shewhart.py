"""Run lengths of the Shewhart chart, which has no memory and so one state."""

from dataclasses import dataclass

import numpy as np

from spc.run_lengths.chain import Chain, Step
from spc.run_lengths.lengths import Fault, RunLengths
from spc.run_lengths.normal import chances


@dataclass(frozen=True)
class ShewhartLengths(RunLengths):
    limit: float

    def chain(self, fault: Fault, steady: bool, fineness: float) -> Chain:
        shifts = np.array(fault.shifts)[:, None]
        below, inside, above = chances(
            (-self.limit - shifts) / fault.scale, (self.limit - shifts) / fault.scale
        )
        *opening, settled = map(Step, inside[:, None], below + above)
        return Chain(np.ones(1), opening, settled)
