"""Goes through a table once, and hands each row to the track of the signal that it belongs to."""

from dataclasses import dataclass

import numpy as np

from spc.errors import InputError, brief
from spc.files.arrays import Codes
from spc.files.cells import DataRows
from spc.files.columns import several_candidates
from spc.files.grid import ABSENT, Block, Grid
from spc.files.layout import Layout
from spc.files.names import matching
from spc.files.numbers import is_number
from spc.files.rows import NUMBER_STARTS
from spc.files.survey import Survey
from spc.files.tags import Tags
from spc.files.times import Clock
from spc.files.track import Measure, Track


@dataclass(frozen=True)
class Gathered:
    readings: Track
    settings: Track | None = None  # if they have times of their own
    tag: str | None = None


class Gatherer:
    def __init__(self, grid: Grid, survey: Survey, layout: Layout) -> None:
        self.grid, self.survey, self.layout = grid, survey, layout
        self.names, self.columns = survey.names, survey.columns
        self.rows = DataRows(grid, survey.header, survey.columns, survey.has_ids)
        self.clock = Clock(layout.time_format)  # one for all tracks, since any date may show the order
        self.keyless = 0  # JSON objects that are about something else

    def gather(self) -> Gathered:
        return self._by_columns() if self.columns.tag is None else self._by_tags(self.columns.tag)

    def _by_columns(self) -> Gathered:
        columns = self.columns
        readings, settings = self._track(), None
        if columns.applied is not None and columns.applied_time:
            measure = Measure(columns.applied, columns.applied_quality, self.names)
            settings = Track([measure], columns.applied_time, None, self.clock)
        for block in map(self.rows.of, self.survey.blocks):
            self._require_no_rival(block)
            own = self._with_key(block, columns.value)
            self.keyless += len(block.lines) - len(own.lines)
            readings.add(own)
            if settings:
                settings.add(self._with_key(block, settings.measures[0].column))
        return Gathered(readings, settings)

    def _by_tags(self, column: int) -> Gathered:
        columns, layout = self.columns, self.layout
        tags = Tags(columns.wanted_tag, layout.applied if columns.applied is None else None)
        tracks: dict[str, Track] = {}
        for block in map(self.rows.of, self.survey.blocks):
            if not len(block.lines):
                continue
            codes = Codes[str]()
            which = codes.of(tags.of(block.column(column), block.column((*columns.time, columns.value)[0])))
            for tag in filter(tags.seen.get, codes):
                if tag not in tracks:
                    tracks[tag] = self._track()
                tracks[tag].add(block.where(which == codes[tag]))
            for track in tracks.values():
                track.measures[0].notice(block)
        if tags.applied and not layout.needs_applied and not matching(tags.applied, list(tags.seen)):
            tags.applied = None
        try:
            value, applied = tags.chosen([self.names[columns.value]] if self.names[columns.value] else [])
        except InputError as error:
            raise InputError(f"{self.grid.name}: {error}") from None
        if applied and not columns.time:
            raise InputError(f"{self.grid.name}: the tag {brief(applied)} cannot be aligned without times")
        return Gathered(tracks[value], tracks[applied] if applied else None, value)

    def _track(self) -> Track:
        columns = self.columns
        measures = [Measure(columns.value, columns.quality, self.names)]
        if columns.applied is not None and not columns.applied_time:
            measures.append(Measure(columns.applied, columns.applied_quality, self.names))
        return Track(measures, columns.time, columns.counter, self.clock)

    def _with_key(self, block: Block, column: int) -> Block:
        """Where times show what is missing, an object without the key is no reading."""
        if self.grid.keys is None or not self.columns.time:
            return block
        return block.where(np.array([cell is not ABSENT for cell in block.column(column)], bool))

    def _require_no_rival(self, block: Block) -> None:
        """A column of text at the top may be a gauge that was down, in words that only its plant knows."""
        for column in self.columns.rivals:
            if any(
                is_number(cell) for cell in set(block.column(column)) if cell.lstrip()[:1] in NUMBER_STARTS
            ):
                error = several_candidates(self.names, sorted([self.columns.value, column]))
                raise InputError(f"{self.grid.name}: {error}")
