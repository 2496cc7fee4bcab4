"""A chart in words and tables: the same for the terminal and the page."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from spc.charts.doubts import plain_correlation, plain_excess
from spc.phrases import Table, amount, beside, counted, laid_out

if TYPE_CHECKING:
    from spc.charts.chart import Chart

NAMES = {
    "I-MR": ("Reading", "Moving range"),
    "xbar-R": ("Mean", "Range"),
    "xbar-S": ("Mean", "Standard deviation"),
}
ENOUGH = 20  # points in a baseline
MOST_SIZES = 6


def chart_headline(chart: "Chart") -> str:
    columns, noun = chart._columns, chart._groups.noun
    points, alarms = counted(int((columns["size"] > 0).sum()), noun), np.flatnonzero(columns["alarm"])
    if not len(alarms):
        return f"No signal: all {points} lie within the limits of the {chart.kind} chart."
    return (
        f"The {chart.kind} chart signals at {len(alarms):,} of {points}, "
        f"{'first at ' if len(alarms) > 1 else 'at '}{chart._label(alarms[0])}."
    )


def chart_warnings(chart: "Chart") -> list[str]:
    groups, warnings = chart._groups, list(chart._groups.warnings)
    cure = "spc fit gives a model whose errors can be charted"
    correlation = plain_correlation(chart._baseline_z)
    if correlation > 0:
        warnings.append(
            f"the baseline's points are autocorrelated ({correlation:.2f} at lag 1), so unless its level "
            f"shifted, the limits are too narrow and the chart cries wolf; {cure}"
        )
    elif not groups.single and (excess := plain_excess(chart._baseline_z)):
        warnings.append(
            f"the means move {excess:.1f} times as much as the spread within subgroups explains, as when "
            "readings are autocorrelated or batches differ, so the chart cries wolf; chart the means as "
            "single readings, or try spc fit"
        )
    elif correlation < 0:
        warnings.append(
            f"the baseline's points are autocorrelated ({correlation:.2f} at lag 1): they zigzag, as when a "
            f"process is over-adjusted, so the limits may be too wide; {cure}"
        )
    elif signals := unusual_signals(chart):
        warnings.append(
            f"the baseline itself signals at {counted(signals, groups.noun)}, so its limits may be off; "
            "if you find the cause, make those readings missing, as --valid does"
        )
    if (count := int((chart._points.sizes[: chart.baseline] > 0).sum())) < ENOUGH:
        warnings.append(
            f"the limits rest on only {counted(count, groups.noun)}; take them as trial limits until there "
            f"are {ENOUGH} or more"
        )
    return warnings


def unusual_signals(chart: "Chart") -> int:
    """The number of alarms in the baseline, or 0 if chance explains them."""
    from scipy.special import bdtrc

    beyond = (chart._columns["signal"] != 0) | (chart._columns["spread_signal"] != 0)
    z, alarms = chart._baseline_z, int(beyond[: chart.baseline].sum())
    count = int(np.isfinite(z).sum())
    # The spread is skewed, so its limits are passed more often than the level's: together up to 1.2%.
    many = alarms and bdtrc(alarms - 1, count, 0.012) < 0.05
    points = chart._points
    widths = ((points.spreads / chart.sigma - points.spread_means) / points.spread_errors)[: chart.baseline]
    return alarms if many or (np.abs(z) > 4.5).any() or (widths > 6).any() else 0


def sigma_origin(chart: "Chart") -> str:
    spread = NAMES[chart.kind][1].lower()
    return f"from the {spread}s" + " within subgroups" * (not chart._groups.single)


def chart_facts(chart: "Chart") -> list[tuple[str, str]]:
    groups, sizes = chart._groups, chart._points.sizes
    least, most, empty = int(sizes[sizes > 0].min()), int(sizes.max()), int((sizes == 0).sum())
    extent = f"{least:,}" + f" to {most:,}" * (most > least)
    facts = {
        "Subgroups": not groups.single
        and f"{len(sizes):,}, of {extent} readings" + f"; {empty:,} empty" * bool(empty),
        "Baseline": _baseline(chart),
        "Centre": beside(chart.centre, chart.sigma / 10),
        "Sigma": f"{amount(chart.sigma)}, {sigma_origin(chart)}",
    }
    return [(label, text) for label, text in facts.items() if text]


def _baseline(chart: "Chart") -> str:
    points = counted(chart.baseline, chart._groups.noun)
    if chart.baseline == len(chart._groups.labels):
        return f"all {points}"
    return f"the first {points}, up to {chart._label(chart.baseline - 1)}"


def chart_tables(chart: "Chart", most_signals: int) -> list[Table]:
    return [table for table in (_limits(chart), _signals(chart, most_signals)) if len(table.rows) > 1]


def chart_text(chart: "Chart", facts: Sequence[tuple[str, str]] = ()) -> str:
    """`facts` come before the chart's own."""
    return laid_out(
        chart_headline(chart), chart.warnings, [*facts, *chart_facts(chart)], chart_tables(chart, 10)
    )


def _limits(chart: "Chart") -> Table:
    columns, (level, spread) = chart._columns, NAMES[chart.kind]
    sizes, places, counts = np.unique(columns["size"], return_index=True, return_counts=True)
    counts[sizes == 0] = 0
    commonest = np.sort(np.argsort(-counts, kind="stable")[: min(MOST_SIZES, np.count_nonzero(counts))])
    levels, spreads = [], []
    for size, place in zip(sizes[commonest], places[commonest], strict=True):
        suffix = f" of {size:,}" * (not chart._groups.single)
        lines = (columns["lower"][place], chart.centre, columns["upper"][place])
        levels.append((level + suffix, *(beside(line, chart.sigma / 10) for line in lines)))
        if np.isfinite(middle := chart.sigma * chart._points.spread_means[place]):
            lines = (columns["spread_lower"][place], middle, columns["spread_upper"][place])
            spreads.append((spread + suffix, *map(amount, lines)))
    note = f"These are the {MOST_SIZES} commonest sizes." * bool(np.count_nonzero(counts) > MOST_SIZES)
    return Table("Limits", [("Chart", "Lower limit", "Centre", "Upper limit"), *levels, *spreads], note)


def _signals(chart: "Chart", most: int) -> Table:
    columns, names = chart._columns, NAMES[chart.kind]
    alarms, rows = np.flatnonzero(columns["alarm"]), []
    for place in alarms[:most]:
        signals = zip(names, (columns["signal"][place], columns["spread_signal"][place]), strict=True)
        what = [f"{name.lower()} {'high' if signal > 0 else 'low'}" for name, signal in signals if signal]
        if "rules" in columns and (broken := columns["rules"][place]):
            what.append(
                f"rule{'s' * (' ' in broken)} {broken.replace(' ', ', ')}" if broken[0].isdigit() else broken
            )
        spread = columns["spread"][place]
        rows.append(
            (
                chart._label(place),
                beside(columns["value"][place], chart.sigma / 10),
                amount(columns["z"][place], 3, signed=True),
                amount(spread) if np.isfinite(spread) else "",
                ", ".join(what),
            )
        )
    note = f"These are the first {most} of {len(alarms):,}." * (len(alarms) > most)
    return Table("Signals", [("Signal at", names[0], "z", names[1], ""), *rows], note)
