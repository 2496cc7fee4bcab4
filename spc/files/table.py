"""Reads the readings out of a file: delimited text, a workbook or JSON."""

from pathlib import Path

import numpy as np

from spc.errors import InputError, brief
from spc.files.batch import Batch, Source
from spc.files.columns import key_of
from spc.files.doubts import signal_doubts
from spc.files.formats import open_grid
from spc.files.gather import Gathered, Gatherer
from spc.files.layout import Layout, Side
from spc.files.series import Series
from spc.files.survey import survey
from spc.phrases import counted
from spc.readings import Floats


def read_table(path: Path, layout: Layout) -> tuple[Batch, Source]:
    return table_of(path, *gathered(path, layout))


def gathered(path: Path, layout: Layout) -> tuple[Gatherer, Gathered]:
    with open_grid(path, layout) as grid:
        gatherer = Gatherer(grid, survey(grid, layout), layout)
        return gatherer, gatherer.gather()


def table_of(path: Path, gatherer: Gatherer, tracks: Gathered) -> tuple[Batch, Source]:
    series = Series(tracks.readings, gatherer)
    batch, source = table_from(series, path, gatherer, tracks)
    source.warnings[:0] = left_out_warnings(gatherer, series.left_out)
    return batch, source


def left_out_warnings(gatherer: Gatherer, lines: list[int]) -> list[str]:
    if not (left_out := gatherer.rows.left_out + lines):
        return []
    where = f"{counted(len(left_out), 'row')} (first on {gatherer.grid.place(min(left_out))})"
    return [f"left out titles, totals or comments among the data: {where}"]


def table_from(series: Series, path: Path, gatherer: Gatherer, tracks: Gathered) -> tuple[Batch, Source]:
    grid, found, layout = gatherer.grid, gatherer.survey, gatherer.layout
    names, value = found.names, found.columns.value
    source = Source(str(path), tracks.tag or names[value] or None, sheet=grid.sheet)
    source.value_key = tracks.tag or key_of(names, value)
    source.unit = "".join(found.header.units[value : value + 1])[:20]
    source.date_order = gatherer.clock.order
    mark = series.read_numbers(found.usual_mark, tracks.unused)
    source.warnings = [*found.columns.warnings, *series.warnings]
    # Objects without a reading are no loss if they are there for the sides.
    if gatherer.keyless and (not tracks.sides or any(series.sides)):
        source.warnings.append(
            f"left out {counted(gatherer.keyless, grid.unit)} without {brief(names[value])}"
        )
    batch = _batch(series, source, layout)
    sides: dict[Side, Floats] = {
        side: numbers.values for side, numbers in zip(series.sides, series.columns, strict=True) if side
    }
    for track in tracks.sides:
        logged = Series(track, gatherer)
        logged.read_numbers(mark, tracks.unused)
        (side,) = logged.sides
        assert side
        assert batch.seconds is not None
        sides[side] = _in_force(logged, batch.seconds)
        if layout.needs(side) and np.isnan(sides[side]).all():
            raise InputError(
                f"{grid.name}: no {side.role} is known at the time of any reading, from {brief(side.name)}"
            )
        source.warnings += [warning for warning in logged.warnings if warning not in source.warnings]
    batch.set_sides(sides, layout)
    return batch, source


def _batch(series: Series, source: Source, layout: Layout) -> Batch:
    line = series.arrange()
    values = series.columns[0]
    batch = Batch(values.values, lines=series.lines)
    if line and series.times is not None:
        batch.gaps, batch.times, batch.seconds = line.gaps, series.times, series.times.seconds
        source.interval, source.repeats = line.interval, line.repeats
        source.time_kind, source.offset = series.kind, series.offset
        source.warnings += line.warnings
    del line  # its order of rows is as long as the file
    source.texts = values.causes()
    source.blank_invalid(batch.values, layout.valid)
    source.warnings += signal_doubts(batch.values, series.place)
    return batch


def _in_force(logged: Series, seconds: Floats) -> Floats:
    """The latest entry up to each of these times, or NaN before the first."""
    assert logged.times is not None
    stamped, values = logged.times.seconds, logged.columns[0].values
    steps = np.diff(stamped)
    if (steps < 0).sum() > (steps > 0).sum():  # newest first, also among entries that share a time
        stamped, values = stamped[::-1], values[::-1]
    order = np.argsort(stamped, kind="stable")
    latest: Floats = np.append(np.nan, values[order])[np.searchsorted(stamped[order], seconds, side="right")]
    return latest
