"""Reads a file's subgroups: labelled in a column, so many rows each, or a row each."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from spc.charts.subgroups import Subgroups, subgroups_of
from spc.errors import InputError, brief, refusal
from spc.files.arrays import Wholes
from spc.files.batch import Batch, Source
from spc.files.cells import DataRows
from spc.files.columns import find_column, key_of
from spc.files.formats import open_grid
from spc.files.layout import Layout
from spc.files.names import listed, matching
from spc.files.survey import column_names, survey
from spc.files.table import read_table
from spc.files.window import Window
from spc.phrases import counted

Read = Callable[[Layout], tuple[Batch, Source, Wholes]]

_READINGS = re.compile(r"(x|obs|observation|sample|reading|measurement|value|piece|part)#")


def read_subgroups(
    path: Path, layout: Layout, size: int, start: str | None, end: str | None
) -> tuple[Subgroups, Batch, Source]:
    """With what the reader found. Subgroups without a label or a time are numbered from 1."""
    with open_grid(path, layout) as grid:
        names = column_names(grid, layout)
    read = partial(_read, path, start, end)
    if columns := _listed_columns(layout.value, names):
        if size > 1:
            raise refusal("--size", "be left out when each row is a subgroup", size)
        return _by_rows(read, path, layout, names, columns)
    grouped = size > 1 or layout.subgroup is not None
    try:
        # The readings of a subgroup may share a time and a value, and are no repeats for that.
        batch, source, numbers = read(replace(layout, count_gaps=False) if grouped else layout)
    except InputError as error:
        if layout.value is not None or not (columns := _numbered_columns(names)):
            raise
        return _if_by_rows(read, path, layout, names, columns, error)
    index = pd.Index(batch.times or numbers)
    readings = pd.Series(batch.values, index, name=source.column)
    if layout.subgroup is not None:
        assert batch.lines is not None
        return subgroups_of(readings, _labels(path, layout, names, batch.lines, source)), batch, source
    if size > 1:
        return _by_size(readings, numbers, size, source), batch, source
    groups = subgroups_of(readings)
    if batch.gaps is not None:
        groups.breaks = np.flatnonzero(batch.gaps)
    return groups, batch, source


def _by_size(readings: "pd.Series[float]", numbers: Wholes, size: int, source: Source) -> Subgroups:
    """Counted from the file's first row, wherever the part that is charted begins."""
    groups = subgroups_of(readings, (numbers - 1) // size + 1)
    sizes = np.bincount(groups.places)
    if source.time_kind:
        groups.labels = readings.index[np.cumsum(sizes) - sizes]
    for which, rows in {"first": sizes[0], "last": sizes[-1]}.items():
        if rows < size:
            source.warnings.append(f"the {which} subgroup has {counted(int(rows), 'row')}, not {size}")
    return groups


def _read(path: Path, start: str | None, end: str | None, layout: Layout) -> tuple[Batch, Source, Wholes]:
    """With the numbers that the readings have in the whole file."""
    batch, source = read_table(path, layout)
    window = Window(batch, source, layout.time_format, start, end)
    return *window.alone(), window.numbers[window.rows]


def _listed_columns(text: str | None, names: list[str]) -> list[int]:
    """Those of a,b,c or a..c. None if the text is one name."""
    if text is None or matching(text, names) or not re.search(r",|\.\.", text):
        return []
    columns: list[int] = []
    for part in text.split(","):
        try:
            ends = [find_column(end.strip(), names, "value") for end in part.split("..", 1)]
        except InputError:
            if columns or ".." in part:
                raise
            return []  # a tag may have a comma
        columns += range(min(ends), max(ends) + 1)
    if len(set(columns)) < max(len(columns), 2):
        raise refusal("--value", "list at least two columns, each once", text)
    return columns


def _numbered_columns(names: list[str]) -> list[int]:
    """Neighbours such as x1, x2, x3, if one such family is alone or alone named as readings are."""
    stems = defaultdict(list)
    for column, name in enumerate(names):
        stems[re.sub(r"[\s_]*\d+", "#", name.lower())].append(column)
    found = {stem: each for stem, each in stems.items() if "#" in stem and set(np.diff(each)) == {1}}
    families = [each for stem, each in found.items() if _READINGS.match(stem)] or list(found.values())
    return families[0] if len(families) == 1 else []


def _if_by_rows(
    read: Read, path: Path, layout: Layout, names: list[str], columns: list[int], error: InputError
) -> tuple[Subgroups, Batch, Source]:
    """Numbered columns may be different gauges, unless each row is said to be a subgroup."""
    if "could be in column" not in str(error):
        raise error
    if layout.subgroup is not None:
        groups, batch, source = _by_rows(read, path, layout, names, columns)
        if len(groups.values) == len(columns) * len(groups.labels):
            source.warnings.append(
                f"the readings were taken from {listed([names[each] for each in columns])}; "
                "to choose others, give --value"
            )
            return groups, batch, source
    span = f"{names[columns[0]]}..{names[columns[-1]]}"
    raise InputError(f"{error}; or, if each row is a subgroup, give --value {brief(span)}")


def _by_rows(
    read: Read, path: Path, layout: Layout, names: list[str], columns: list[int]
) -> tuple[Subgroups, Batch, Source]:
    keys = [str(key_of(names, each)) for each in columns]
    batches, sources, numbers = zip(
        *(read(replace(layout, value=key, count_gaps=False)) for key in keys), strict=True
    )
    # By line, since a row with an empty cell may have been left out for that column alone.
    table = pd.DataFrame(
        {key: pd.Series(batch.values, batch.lines) for key, batch in zip(keys, batches, strict=True)}
    ).sort_index(ascending=bool(batches[0].lines[0] <= batches[0].lines[-1]))
    lines, source = table.index.to_numpy(), sources[0]
    source.column = f"{keys[0]}..{keys[-1]}" if set(np.diff(columns)) == {1} else ",".join(keys)
    source.warnings = list(dict.fromkeys(warning for each in sources for warning in each.warnings))
    for other in sources[1:]:
        source.texts.update(other.texts)
        source.invalid += other.invalid
    times = next((each.times for each in batches if len(each.values) == len(table)), None)
    groups = subgroups_of(table.set_axis(pd.Index(times or numbers[0][0] + np.arange(len(table)))))
    if layout.subgroup is not None:
        labels = _labels(path, replace(layout, value=keys[0]), names, lines, source)
        doubts, groups = groups.warnings, subgroups_of(groups.values, labels.repeat(len(keys)))
        groups.warnings += doubts
    return groups, Batch(groups.values, times=times), source


def _labels(path: Path, layout: Layout, names: list[str], lines: Wholes, source: Source) -> "pd.Index[str]":
    """Of these lines. A label holds until the next, as that of a merged cell does."""
    column, cells = find_column(str(layout.subgroup), names, "subgroup"), dict[int, str]()
    with open_grid(path, layout) as grid:
        found = survey(grid, layout)
        if column == found.columns.value:
            raise refusal("--subgroup", "name another column than that of the readings", layout.subgroup)
        for block in map(DataRows(grid, found.header, found.columns, found.has_ids).of, found.blocks):
            cells.update(zip(block.lines.tolist(), map(str.strip, block.column(column)), strict=True))
    held, above, rows = dict[int, str](), "", lines.tolist()
    for line, cell in cells.items():
        held[line] = above = cell or above
    if blank := [line for line in rows if not cells[line]]:
        if not held[min(blank)]:
            raise grid.mistake(min(blank), "the subgroup has no label; give it one")
        source.warnings.append(
            f"no subgroup is named in {counted(len(blank), 'row')}; the label above was taken"
        )
    return pd.Index([held[line] for line in rows], name=names[column] or None)
