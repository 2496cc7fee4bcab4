"""Reads every tag of a file in one pass: each column of readings or, in a long form, each tag."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from spc.errors import InputError
from spc.files.arrays import Codes
from spc.files.batch import Batch, Source
from spc.files.cells import DataRows
from spc.files.columns import key_of
from spc.files.formats import open_grid
from spc.files.gather import Gathered, Gatherer
from spc.files.grid import Block, Grid
from spc.files.layout import Layout
from spc.files.names import may_name_readings
from spc.files.quality import is_quality_name
from spc.files.survey import Survey, every_survey
from spc.files.table import table_of
from spc.files.tags import MAX_TAGS, Tags
from spc.files.track import Measure

CELLS_AT_ONCE = 1_000_000  # so that each of many tags gets enough rows to repay the call

_Found = dict[str, tuple[Gatherer, Gathered]]


@dataclass(frozen=True)
class EveryTag:
    tables: dict[str, tuple[Batch, Source] | InputError]  # by what `--value` takes, in the file's order
    passed_over: list[str]  # columns whose names could be those of readings


def read_every_tag(path: Path, layout: Layout) -> EveryTag:
    """Each as `read_table` gives it or refuses it. The layout names no value and no side."""
    with open_grid(path, layout) as grid:
        surveys = every_survey(grid, layout)
        column = surveys[0].columns.tag
        found = _by_columns(grid, surveys, layout) if column is None else _by_tags(grid, surveys[0], layout)
    if not found:
        raise InputError(f"{grid.name} holds no readings")
    tables: dict[str, tuple[Batch, Source] | InputError] = {}
    for tag in list(found):
        try:
            tables[tag] = table_of(path, *found.pop(tag))
        except InputError as error:
            tables[tag] = InputError(str(error))  # without the frames, which hold the track
    return EveryTag(tables, _passed_over(surveys))


def _by_columns(grid: Grid, surveys: list[Survey], layout: Layout) -> _Found:
    first = surveys[0]
    rows = DataRows(grid, first.header, first.columns, first.has_ids, [each.columns for each in surveys[1:]])
    gatherers = [Gatherer(grid, each, layout, rows) for each in surveys]
    tracks = [gatherer.track() for gatherer in gatherers]
    for block in _large(map(rows.of, first.blocks)):
        for gatherer, track in zip(gatherers, tracks, strict=True):
            track.add(gatherer.with_readings(block))
    return {
        key_of(first.names, gatherer.columns.value) or "1": (gatherer, Gathered(track, [], []))
        for gatherer, track in zip(gatherers, tracks, strict=True)
    }


def _by_tags(grid: Grid, survey: Survey, layout: Layout) -> _Found:
    columns, tags, found = survey.columns, Tags(None, []), _Found()
    assert columns.tag is not None
    rows = DataRows(grid, survey.header, columns, survey.has_ids)
    everyone = Measure(columns.value, columns.quality, survey.names, None)
    for block in _large(map(rows.of, survey.blocks)):
        codes = Codes[str]()
        times = block.column((*columns.time, columns.value)[0])
        which = codes.of(tags.of(block.column(columns.tag), times))
        if len(tags.seen) >= MAX_TAGS:
            raise InputError(f"{grid.name} must hold fewer than {MAX_TAGS:,} tags")
        places = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which)))
        for tag in filter(tags.seen.__contains__, codes):
            if tag not in found:
                gatherer = Gatherer(grid, survey, layout, rows)
                found[tag] = gatherer, Gathered(gatherer.track(), [], [], tag)
            found[tag][1].readings.add(block.at(places[codes[tag]]))
        everyone.notice(block)
    for _, gathered in found.values():
        gathered.readings.measures[0].learn_from(everyone)
    return found


def _large(blocks: Iterable[Block]) -> Iterator[Block]:
    some, cells = list[Block](), 0
    for block in filter(lambda block: len(block.lines), blocks):
        some.append(block)
        cells += len(block.lines) * len(block.columns)
        if cells >= CELLS_AT_ONCE:
            yield _joined(some)
            some, cells = [], 0
    if some:
        yield _joined(some)


def _joined(blocks: list[Block]) -> Block:
    columns = zip(*(block.columns for block in blocks), strict=True)
    lines = np.concatenate([block.lines for block in blocks])
    return Block(lines, [list(chain.from_iterable(parts)) for parts in columns], blocks[0].spell)


def _passed_over(surveys: list[Survey]) -> list[str]:
    choices = [each.columns for each in surveys]
    used = {index for each in choices for index in (each.value, each.tag, *each.time)}
    return [
        name
        for index, name in enumerate(surveys[0].names)
        if name and index not in used and may_name_readings(name) and not is_quality_name(name)
    ]
