"""How finely positive readings were recorded, and how much room a fitted edge therefore needs."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from spc.families.positive import TOLERANCE
from spc.fitting.by_family.positive_moments import pairs
from spc.readings import Floats

LAGS = {"phi": 1, "beta": 1, "phi_2": 2}


def resolution_of(values: Floats) -> float:
    """The step of the grid that the readings lie on, or 0."""
    levels = np.unique(values[np.isfinite(values)])
    gaps = np.diff(levels)
    gaps = gaps[gaps > 1e-12 * levels[-1]]
    if not len(gaps):
        return 0.0
    heights = levels - levels[0]
    for places in range(10):
        unit = 10.0 ** (math.floor(math.log10(levels[-1])) - places)
        counts = np.round(heights / unit)
        if counts[-1] and np.abs(heights / unit - counts).max() < 1e-5:
            step = float(f"{np.gcd.reduce(counts.astype(np.int64)) * unit:.10g}")
            break
    else:
        step = 0.0
    # Steps such as a sixtieth are no decimals, or are printed as shorter ones.
    for parts in range(1, 7):
        if gaps.min() / parts > 1.5 * step and (odd := _refined(gaps.min() / parts, gaps, heights)):
            return odd
    return step


def printing_error(values: Floats, step: float) -> float:
    """The relative error in a ratio of two readings that were cut to a few significant digits, or 0."""
    levels = np.unique(values[values > 0])
    for digits in range(2, 6):
        units = 10.0 ** (np.floor(np.log10(levels) + 1e-9) + 1 - digits)
        if np.abs(levels / units - np.round(levels / units)).max() < 1e-4:
            return 10.0 ** (1 - digits) if (units > 5 * step).sum() >= 5 else 0.0
    return 0.0


def _refined(step: float, gaps: Floats, heights: Floats) -> float:
    """A rough step made exact on ever longer distances, or 0 if they are no multiples of it."""
    distances = np.concatenate([gaps, heights])
    for power in range(1, 12):
        near = distances[distances <= 4**power * step]
        counts = np.round(near / step)
        if counts.any():
            step = float(counts @ near / (counts @ counts))
        if np.abs(near / step - counts).max(initial=0) > 0.02:
            return 0.0
        if len(near) == len(distances):
            return float(f"{step:.10g}")
    return 0.0


def made_safe(model: Any, values: Floats, misprint: float) -> tuple[Any, dict[str, float]]:
    """The model with a tolerance that reaches below any factor that the readings allow.

    Also the standard errors of the factors that could be read off the readings directly.
    """
    names = [name for name in LAGS if getattr(model, name, 0)]
    model, errors = replace(model, tolerance=max(model.tolerance, misprint)), {}
    for name in names:
        ratios = _ratios_at(model, name, values, misprint)
        middle = float(np.median(ratios)) if len(ratios) > 1 else 1.0
        if middle >= 1:
            continue
        if misprint and len(ratios) >= 5:
            model, errors[name] = replace(model, **{name: middle}), 0.1 * misprint * middle
        elif not misprint and (np.abs(ratios / middle - 1) <= 1e-6).sum() >= max(2, len(ratios) / 2):
            model, errors[name] = replace(model, **{name: middle}), 1e-6 * middle
    unsure = [name for name in names if misprint or name not in errors]
    tolerance = max([model.tolerance, *(_shortfall(model, name, names, values) for name in unsure)])
    return replace(model, tolerance=float(f"{min(tolerance, 1):.2g}")), errors


def _ratios_at(model: Any, name: str, values: Floats, misprint: float) -> Floats:
    """Those near this factor, of the readings that are so large that the gauge's step does not matter."""
    factor, (earlier, later) = getattr(model, name), pairs(values, LAGS[name])
    fine = earlier * factor * max(misprint, 1e-6) > model.resolution
    ratios = later[fine] / earlier[fine]
    return np.asarray(ratios[np.abs(ratios / factor - 1) < 1.5 * model.tolerance + 4e-4])


def _shortfall(model: Any, name: str, names: list[str], values: Floats) -> float:
    """By what share the true factor may lie below the fitted one.

    Each reading bounds a factor from above, and one fresh reading in n would undercut the least of n bounds.
    The spacing of the least few says how much further down they may go.
    """
    half, deepest = model.resolution / 2, max(LAGS[each] for each in names)
    later = values[deepest:] + half + TOLERANCE * model._scale
    edges = np.array(
        [getattr(model, each) * (values[deepest - LAGS[each] : -LAGS[each]] - half) for each in names]
    )
    usable = np.isfinite(later) & (edges > 1e-9 * model.mean).all(axis=0)
    later, edges, row = later[usable], edges[:, usable], names.index(name)
    stray = later + half < edges.min(axis=0) * (1 - 3 * model.tolerance)
    least = np.sort((later / edges[row])[(edges.argmin(axis=0) == row) & ~stray])[:5]
    return float(1 - least[0] + 2 * (least[-1] - least[0])) if len(least) > 1 else 0.0
