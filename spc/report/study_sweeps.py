"""What a sweep changes: a curve for one key, and a heat map for two."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import FigureBase

from spc.phrases import amount
from spc.report.drawing import INK, as_title
from spc.report.study_view import WIDE, Picture, View, fit_scale, legend_beside
from spc.simulation.findings import Line
from spc.simulation.labels import spelt_setting

MOST_PANELS, MOST_TICKS, MOST_WRITTEN = 6, 12, 100


def sweeps(view: View) -> Picture | None:
    findings = view.summary.findings
    owners, swept = findings.study.owners, findings.lines[0].point
    varied = [key for key in swept if len(_values(findings.lines, key)) > 1]
    keys = {name: [key for key in varied if owners.get(key, name) == name] for name in view.names}
    curves = dict.fromkeys(each[0] for each in keys.values() if len(each) == 1)
    panels = [
        *(partial(_curves, view, key, [name for name in keys if keys[name] == [key]]) for key in curves),
        *(partial(_heat_map, view, name, each[0], each[1]) for name, each in keys.items() if len(each) > 1),
    ][:MOST_PANELS]
    if not panels:
        return None
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)

    def draw(figure: FigureBase) -> None:
        for index, panel in enumerate(panels):
            panel(figure.add_subplot(down, across, index + 1))

    note = (
        f"The {view.noun} at each point; what diverged is left out."
        + " Bars are two standard errors." * bool(curves)
        + " A heat map's best cell has a frame." * any(len(each) > 1 for each in keys.values())
        + " Each cell has the best over the further keys." * any(len(each) > 2 for each in keys.values())
    )
    return Picture("The sweep", 3.6 * down, draw, note)


def _values(lines: list[Line], key: str) -> list[Any]:
    values = list(dict.fromkeys(line.point[key] for line in lines))
    return sorted(values) if _are_numbers(values) else values


def _are_numbers(values: list[Any]) -> bool:
    return not any(isinstance(value, str) for value in values)


def _lines(view: View, name: str) -> list[Line]:
    return [line for line in view.summary.findings.lines if line.name == name and not line.score.diverged]


def _curves(view: View, key: str, names: list[str], axes: Axes) -> None:
    values = _values(view.summary.findings.lines, key)
    places = values if _are_numbers(values) else list(range(len(values)))
    handles, shown = {}, []
    for name in names:
        known = {line.point[key]: line.score.figures[view.measure] for line in _lines(view, name)}
        figures, errors = np.array([known.get(value, (math.nan, math.nan)) for value in values]).T
        handles[name] = axes.errorbar(places, figures, 2 * errors, linewidth=1.3, **view.style(name))
        shown += [each.value for each in known.values()]
    if places is values:
        fit_scale(axes, "x", values)
    else:
        axes.set_xticks(*_ticks(values), rotation=20, ha="right")
    fit_scale(axes, "y", shown)
    axes.margins(x=0.04)
    axes.set(xlabel=as_title(view.short[key]), ylabel=view.noun)
    if len(names) > 1:
        legend_beside(axes, handles)
    else:
        axes.set_title(as_title(names[0]))


def _heat_map(view: View, name: str, across: str, up: str, axes: Axes) -> None:
    columns, rows = (_values(view.summary.findings.lines, key) for key in (across, up))
    more_is_better = view.measure == "detection"
    better, cells = np.fmax if more_is_better else np.fmin, np.full((len(rows), len(columns)), np.nan)
    for line in _lines(view, name):
        place = rows.index(line.point[up]), columns.index(line.point[across])
        cells[place] = better(cells[place], line.value(view.measure))
    axes.set(title=as_title(name), xlabel=as_title(view.short[across]), ylabel=as_title(view.short[up]))
    axes.set_xticks(*_ticks(columns))
    axes.set_yticks(*_ticks(rows))
    axes.grid(False)
    if np.isnan(cells).all():
        return
    low, high = np.nanmin(cells), np.nanmax(cells)
    scale = (LogNorm if 0 < WIDE * low <= high else Normalize)(low, high)
    edges = (np.arange(len(values) + 1) - 0.5 for values in (columns, rows))
    mesh = axes.pcolormesh(*edges, cells, norm=scale, cmap="YlGnBu_r" if more_is_better else "YlGnBu")
    best = np.unravel_index((np.nanargmax if more_is_better else np.nanargmin)(cells), cells.shape)
    axes.bar(best[1], 1, 1, best[0] - 0.5, fill=False, edgecolor=INK, linewidth=1.5, clip_on=False)
    if cells.size > MOST_WRITTEN or len(columns) > MOST_TICKS:
        axes.figure.colorbar(mesh, ax=axes, format="%g", label=view.noun)
        return
    for (row, column), value in np.ndenumerate(cells):
        if not math.isnan(value):
            dark = (scale(value) > 0.5) != more_is_better
            axes.text(column, row, amount(value), ha="center", va="center", color="white" if dark else INK)


def _ticks(values: list[Any]) -> tuple[range, list[str]]:
    places = range(0, len(values), math.ceil(len(values) / MOST_TICKS))
    return places, [as_title(spelt_setting(values[place])) for place in places]
