"""A long file in stretches of rows, so that a run's memory does not grow with it.

Each stretch is read as a file of its own. Where that could differ from reading the whole, as when a later
stretch goes back over earlier times, the file is read whole after all.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from spc.errors import InputError
from spc.files.batch import Batch, Source
from spc.files.gather import Gathered, Gatherer
from spc.files.layout import Layout
from spc.files.series import Series
from spc.files.table import gathered, left_out_warnings, table_from, table_of
from spc.files.timeline import missing_between

LONGEST = 500_000  # rows


@dataclass
class Stretch:
    rows: slice
    source: Source
    manner: tuple[object, ...]  # what was made of its numbers and its times
    left_out: list[int]
    closed: bool  # its end rows are readings, and have its earliest and latest times
    backward: bool
    span: tuple[float, float] | None  # the first time and the last


def read_stretches(path: Path, layout: Layout, whole: bool = False) -> tuple[Iterator[Batch], Source]:
    """What `read_table` gives, in time order. Every refusal comes before the first batch."""
    gatherer, tracks = gathered(path, layout)
    if stretches := [] if whole else _agreeing(path, gatherer, tracks):
        return _batches(path, gatherer, tracks, stretches), _joined(gatherer, stretches)
    batch, source = table_of(path, gatherer, tracks)
    return iter([batch]), source


def _agreeing(path: Path, gatherer: Gatherer, tracks: Gathered) -> list[Stretch]:
    count = len(tracks.readings.lines)
    if count <= LONGEST or tracks.sides or gatherer.clock.kind == "clock":
        return []
    parts = math.ceil(count / LONGEST)
    ends = [count * part // parts for part in range(parts + 1)]
    try:
        stretches = [_stretch(path, gatherer, tracks, slice(*pair)) for pair in pairwise(ends)]
    except InputError:  # the whole may settle what a stretch leaves open
        return []
    stretches = stretches[::-1] if stretches[0].backward else stretches
    sound = all(each.closed for each in stretches) and all(_follows(*pair) for pair in pairwise(stretches))
    return stretches if sound else []


def _stretch(path: Path, gatherer: Gatherer, tracks: Gathered, rows: slice) -> Stretch:
    series = Series(tracks.readings, gatherer, rows)
    lines = tracks.readings.lines.take(rows)
    opens = rows.start == 0 or lines[0] in series.lines[:1]
    closes = rows.stop == len(tracks.readings.lines) or lines[-1] in series.lines[-1:]
    batch, source = table_from(series, path, gatherer, tracks)
    seconds = batch.seconds
    span = None if seconds is None else (seconds[0], seconds[-1])
    orderly = seconds is None or span == (seconds.min(), seconds.max())
    manner = (source.time_kind, batch.gaps is None, *(each.manner for each in series.columns))
    backward = bool(series.lines[0] > series.lines[-1])
    return Stretch(rows, source, manner, series.left_out, opens and closes and orderly, backward, span)


def _follows(earlier: Stretch, later: Stretch) -> bool:
    steps = [each.source.interval.length if each.source.interval else 0.0 for each in (earlier, later)]
    return (
        (earlier.manner, earlier.backward) == (later.manner, later.backward)
        and math.isclose(*steps, rel_tol=1e-4)  # that of jittered times is a mean
        and (earlier.span is None or later.span is None or earlier.span[1] < later.span[0])
    )


def _batches(path: Path, gatherer: Gatherer, tracks: Gathered, stretches: list[Stretch]) -> Iterator[Batch]:
    latest = None
    for stretch in stretches:
        batch, source = table_from(Series(tracks.readings, gatherer, stretch.rows), path, gatherer, tracks)
        if latest and stretch.span and batch.gaps is not None and source.interval:
            batch.gaps[0] = missing_between(stretch.span[0] - latest[1], source.interval.length)
        latest = stretch.span
        yield batch


def _joined(gatherer: Gatherer, stretches: list[Stretch]) -> Source:
    sources = [each.source for each in sorted(stretches, key=lambda each: each.rows.start)]
    alike: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warning for source in sources for warning in source.warnings):
        alike.setdefault(re.sub(r"[\d,.]+|s\b", "", warning), []).append(warning)
    warnings = [first + "; more of this kind follow" * bool(others) for first, *others in alike.values()]
    left_out = [line for each in stretches for line in each.left_out]
    return replace(
        sources[0],
        texts=sum((source.texts for source in sources[1:]), sources[0].texts),
        invalid=sum(source.invalid for source in sources),
        repeats=sum(source.repeats for source in sources),
        warnings=[*left_out_warnings(gatherer, left_out), *warnings],
    )
