"""A recorded file as a study uses it: to replay, or to draw shocks from."""

from dataclasses import dataclass

import numpy as np

from spc.core.loop import Loop
from spc.core.measured import Input
from spc.core.plant import Plant
from spc.errors import InputError
from spc.files.batch import Batch, Source
from spc.models.model import Model
from spc.readings import Floats
from spc.tuning.impulses import effects

LONGEST = 50_000_000  # readings, with those of the gaps
FEWEST_ERRORS = 30


@dataclass(frozen=True)
class Record:
    """On an even grid, with NaN in the gaps."""

    unadjusted: Floats
    inputs: Floats  # a row for each


def record_of(batch: Batch, source: Source, plant: Plant, initial: float | None) -> Record:
    """The effect of the logged settings is taken out, by the true plant."""
    spans = np.ones(len(batch.values), np.int64) if batch.gaps is None else batch.gaps + 1
    if (count := spans.sum(dtype=float)) > LONGEST:
        raise InputError(
            f"{source.name} spans {count:,.0f} readings with its gaps, and at most {LONGEST:,} can be "
            "replayed; 'interval: none' closes the gaps"
        )
    columns = np.vstack([batch.values, *([] if batch.measured is None else batch.measured)])
    grid = np.full((len(columns), int(count)), np.nan)
    grid[:, np.cumsum(spans) - 1] = np.where(np.isfinite(columns), columns, np.nan)
    if batch.applied is not None:
        first = batch.applied[np.isfinite(batch.applied)][0] if initial is None else initial
        moves = np.repeat(source.hold_applied(batch.applied, first) - first, spans)
        grid[0] -= effects(plant, np.append(moves, 0.0))[1:]  # a row has the setting in force before it
    return Record(grid[0], grid[1:])


def errors_of(record: Record, model: Model, inputs: tuple[Input, ...]) -> tuple[Floats, int]:
    """In the model's sigmas and about their mean; and how many were left out as wild."""
    columns = {each.name: values for each, values in zip(inputs, record.inputs, strict=True)}
    loop, values = Loop(model, feed_forward=inputs), record.unadjusted
    trace = loop._trace(values, sides=loop._sides(values, len(values), None, None, columns or None))
    z, wild = trace.readings[3], trace.flags[1] > 0
    errors = z[np.isfinite(z) & ~wild]
    if len(errors) < FEWEST_ERRORS:
        raise InputError(
            f"resampled shocks need at least {FEWEST_ERRORS} errors within 10 sigmas, got {len(errors)}",
            "shocks",
        )
    return errors - errors.mean(), int(wild.sum())
