"""The readings that a model is fitted to."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from spc.fitting.marks import MISSING, ORDINARY
from spc.readings import Floats

Marks = NDArray[np.int8]


@dataclass(frozen=True)
class Sample:
    values: Floats  # after any transform; NaN where missing
    marks: Marks
    regressors: Floats  # a row each
    declared: list[int] = field(default_factory=list)  # the places of known events

    def __len__(self) -> int:
        return len(self.values)

    @property
    def ordinary(self) -> NDArray[np.bool_]:
        mask: NDArray[np.bool_] = self.marks == ORDINARY
        return mask

    @property
    def aside(self) -> NDArray[np.bool_]:
        """The outliers: readings that are present, but marked."""
        return ~(self.ordinary | np.isnan(self.values))

    def part(self, start: int, stop: int) -> "Sample":
        declared = [place - start for place in self.declared if start <= place < stop]
        return Sample(
            self.values[start:stop], self.marks[start:stop], self.regressors[:, start:stop], declared
        )

    def fullest(self, length: int) -> "Sample":
        """The stretch of at most this length with the most ordinary readings; of equals, the latest."""
        if len(self) <= length:
            return self
        counts = np.cumsum(np.append(0, self.ordinary))
        stop = len(self) - int(np.argmax((counts[length:] - counts[:-length])[::-1]))
        return self.part(stop - length, stop)

    def marked(self, marks: Marks) -> "Sample":
        return replace(self, marks=marks)


def sample_of(values: Floats, regressors: Floats | None = None) -> Sample:
    marks = np.isnan(values).view(np.int8) * np.int8(MISSING)
    return Sample(values, marks, np.zeros((0, len(values))) if regressors is None else regressors)
