"""A capability study in words and tables: the same for the terminal and the page."""

import math
from typing import TYPE_CHECKING

import numpy as np

from spc.charts.chart_summary import sigma_origin, unusual_signals
from spc.charts.doubts import plain_correlation, plain_excess, plain_shape
from spc.phrases import Table, amount, beside, counted, laid_out
from spc.readings import Floats

if TYPE_CHECKING:
    from spc.charts.capability import Capability

ENOUGH = 30  # readings


def capability_headline(result: "Capability") -> str:
    return (
        f"Cpk is {_index(result.cpk)} by the within sigma, and Ppk {_index(result.ppk)} by the overall "
        f"sigma. Out of specification: {_outside(result, result._values):,} of {result.n:,} readings, "
        f"with {_share(result.outside['total']['overall'])} expected."
    )


def capability_warnings(result: "Capability") -> list[str]:
    from scipy.special import bdtrc

    chart, warnings = result._chart, [*result._chart._groups.warnings, *_instability(result)]
    observed = _outside(result, result._values)
    if shape := plain_shape(result._values):
        warnings.append(
            f"the readings are plainly not normal: {shape}, so the expected shares and the intervals "
            "may be far off"
        )
    elif observed and bdtrc(observed - 1, result.n, min(result.outside["total"]["overall"], 1)) < 0.002:
        warnings.append(
            "more readings are out of specification than a normal law explains; go by those observed"
        )
    if result.ppk < 0:
        warnings.append("the mean lies outside the specification; check the limits and their units")
    if later := _outside(result, chart._groups.values) - observed:
        warnings.append(
            f"out of specification after the baseline, and not counted here: {counted(later, 'reading')}"
        )
    elif signals := int(chart._columns["alarm"][chart.baseline :].sum()):
        warnings.append(
            f"the chart signals at {counted(signals, chart._groups.noun)} after the baseline, so the indices "
            "may no longer hold"
        )
    if result.n < ENOUGH:
        warnings.append(f"the indices rest on only {counted(result.n, 'reading')}; go by their intervals")
    return warnings


def _instability(result: "Capability") -> list[str]:
    chart = result._chart
    correlation = plain_correlation(chart._baseline_z)
    flattery = "the within sigma flatters Cp and Cpk; go by Pp and Ppk, whose intervals are then too narrow"
    if correlation > 0:
        return [
            f"the readings are autocorrelated ({correlation:.2f} between the chart's points), so {flattery}"
        ]
    if not chart._groups.single and plain_excess(chart._baseline_z):
        return [f"the readings are autocorrelated or differ from subgroup to subgroup, so {flattery}"]
    if correlation < 0 and chart._groups.single:
        return [
            f"the readings are autocorrelated ({correlation:.2f} at lag 1): they zigzag, so the within sigma "
            "is too large; go by Pp and Ppk"
        ]
    if signals := unusual_signals(chart):
        return [
            f"the process was not stable: its chart signals at {counted(signals, chart._groups.noun)}, so "
            "the indices say little about what it will make next"
        ]
    return []


def capability_facts(result: "Capability") -> list[tuple[str, str]]:
    low, high = (f"{end:.15g}" for end in result._ends)
    extent = f"at most {high}" if result.low is None else f"at least {low}" if result.high is None else ""
    chart = result._chart
    whole, last = chart.baseline == len(chart._groups.labels), chart._label(chart.baseline - 1)
    return [
        ("Specification", extent or f"{low} to {high}"),
        ("Judged", f"{result.n:,} readings" + f" of the baseline, up to {last}" * (not whole)),
        ("Mean", beside(result.mean, result.sigma_within / 10)),
        ("Within sigma", f"{amount(result.sigma_within)}, {sigma_origin(chart)}"),
        ("Overall sigma", f"{amount(result.sigma_overall)}, the standard deviation of the readings"),
    ]


def capability_tables(result: "Capability") -> list[Table]:
    indices = [
        (str(name).capitalize(), _index(estimate), f"{_index(lower)} to {_index(upper)}", sigma)
        for name, estimate, lower, upper, sigma in result.indices.itertuples()
        if math.isfinite(estimate)
    ]
    sides = [side for side, end in (("below", result.low), ("above", result.high)) if end is not None]
    sides += ["total"] * (len(sides) == 2)
    shares = [
        ("Observed", *(_share(share) if share else "none" for share in row))
        if name == "observed"
        else (f"Expected by the {name} sigma", *map(_share, row))
        for name, *row in result.outside[sides].itertuples()
    ]
    return [
        Table("Indices", [("Index", "Estimate", f"{100 * result.level:g}% interval", "Sigma"), *indices]),
        Table("Out of specification", [("Out of specification", *map(str.capitalize, sides)), *shares]),
    ]


def capability_text(result: "Capability") -> str:
    return laid_out(
        capability_headline(result), result.warnings, capability_facts(result), capability_tables(result)
    )


def _outside(result: "Capability", values: Floats) -> int:
    """A reading on a limit is inside."""
    return int(np.count_nonzero((values < result._ends[0]) | (values > result._ends[1])))


def _index(value: float) -> str:
    return f"{value:.2f}" if abs(value) < 1000 else amount(value)


def _share(share: float) -> str:
    if share < 1e-9:
        return "under 0.001 ppm"
    return f"{amount(100 * share, 3)}%" if share >= 1e-3 else f"{amount(1e6 * share, 2)} ppm"
