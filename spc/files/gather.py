"""Goes through a table once, and hands each row to the track of the signal that it belongs to."""

from dataclasses import dataclass

import numpy as np

from spc.errors import InputError, brief
from spc.files.arrays import Codes
from spc.files.cells import DataRows
from spc.files.columns import several_candidates
from spc.files.grid import ABSENT, Block, Grid
from spc.files.layout import Layout, Side
from spc.files.numbers import is_number
from spc.files.rows import NUMBER_STARTS
from spc.files.survey import Survey
from spc.files.tags import Tags
from spc.files.times import Clock
from spc.files.track import Measure, Track


@dataclass(frozen=True)
class Gathered:
    readings: Track
    sides: list[Track]  # those with times of their own
    unused: list[str]  # columns or tags, for which a name may have been meant
    tag: str | None = None


class Gatherer:
    def __init__(self, grid: Grid, survey: Survey, layout: Layout, rows: DataRows | None = None) -> None:
        self.grid, self.survey, self.layout = grid, survey, layout
        self.names, self.columns = survey.names, survey.columns
        self.rows = rows or DataRows(grid, survey.header, survey.columns, survey.has_ids)
        self.clock = Clock(layout.time_format)  # one for all tracks, since any date may show the order
        self.keyless = 0  # JSON objects that are about something else

    def gather(self) -> Gathered:
        return self._by_columns() if self.columns.tag is None else self._by_tags(self.columns.tag)

    def _by_columns(self) -> Gathered:
        columns = self.columns
        readings = self.track()
        sides = [
            Track([Measure(column.index, column.quality, self.names, side)], column.time, None, self.clock)
            for side, column in columns.sides.items()
            if column.time
        ]
        for block in map(self.rows.of, self.survey.blocks):
            self._require_no_rival(block)
            readings.add(self.with_readings(block))
            for track in sides:
                track.add(self._with_key(block, track.measures[0].column))
        return Gathered(readings, sides, self._unused_columns())

    def _by_tags(self, column: int) -> Gathered:
        columns, layout = self.columns, self.layout
        tags = Tags(
            columns.wanted_tag, [side for side in dict.fromkeys(layout.sides) if side not in columns.sides]
        )
        tracks: dict[tuple[str, Side | None], Track] = {}
        everyone = Measure(columns.value, columns.quality, self.names, None)
        for block in map(self.rows.of, self.survey.blocks):
            if not len(block.lines):
                continue
            codes = Codes[str]()
            which = codes.of(tags.of(block.column(column), block.column((*columns.time, columns.value)[0])))
            for tag in filter(tags.seen.get, codes):
                own = block.where(which == codes[tag])
                for side in tags.seen[tag]:
                    if (tag, side) not in tracks:
                        tracks[tag, side] = self.track(side)
                    tracks[tag, side].add(own)
            everyone.notice(block)
        for track in tracks.values():
            track.measures[0].learn_from(everyone)
        unused = self._unused_columns()
        try:
            value, sides = tags.chosen([*filter(None, [self.names[columns.value]]), *unused], layout)
        except InputError as error:
            raise InputError(f"{self.grid.name}: {error}") from None
        if sides and not columns.time:
            tag = next(iter(sides.values()))
            raise InputError(f"{self.grid.name}: the tag {brief(tag)} cannot be aligned without times")
        unused += [tag for tag in tags.seen if tag not in (value, *sides.values())]
        return Gathered(
            tracks[value, None], [tracks[tag, side] for side, tag in sides.items()], unused, value
        )

    def track(self, tagged: Side | None = None) -> Track:
        """Of the readings with the sides on their rows, or of a side that is a tag."""
        columns = self.columns
        measures = [Measure(columns.value, columns.quality, self.names, tagged)]
        for side, column in columns.sides.items():
            if not (tagged or column.time):
                measures.append(Measure(column.index, column.quality, self.names, side))
        return Track(measures, columns.time, columns.counter, self.clock)

    def with_readings(self, block: Block) -> Block:
        own = self._with_key(block, self.columns.value)
        self.keyless += len(block.lines) - len(own.lines)
        return own

    def _unused_columns(self) -> list[str]:
        columns = self.columns
        used = {columns.value, columns.tag, *columns.time, *columns.quality}
        for side in columns.sides.values():
            used |= {side.index, *side.time, *side.quality}
        return [name for index, name in enumerate(self.names) if name and index not in used]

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
