"""Estimates a model and the outliers together."""

import numpy as np
from numpy.typing import NDArray

from spc.fitting.detection import Detector, critical_score, outlier_places, robust_sigma
from spc.fitting.estimate import Estimate, re_estimate
from spc.fitting.form import Form
from spc.fitting.marks import MISSING, ORDINARY, SHIFT
from spc.fitting.sample import Sample
from spc.readings import Floats

ROUNDS = 5
AFTERMATH = 30  # readings
PLATEAU = 10  # readings
CLIFF = 10.0  # usual changes
GROSS = 6.0  # a score that no choice of model explains away
ABSURD = 1e5  # times the range of most readings: beyond it, a reading would cost the others their digits


def without_absurd(sample: Sample) -> Sample:
    """Marks the readings that no model could explain: the hugely far, and a sentinel that repeats."""
    values = sample.values
    low, middle, high = np.nanquantile(values, [0.2, 0.5, 0.8], method="lower")
    absurd = np.abs(values / 2 - middle / 2) > min(ABSURD * (high / 2 - low / 2) or np.inf, 1e100)
    present = np.flatnonzero(sample.ordinary & ~absurd)
    absurd[present] = _is_plateau(values[present])
    return sample.marked(np.where(absurd, np.int8(MISSING), sample.marks))


def _is_plateau(values: Floats) -> NDArray[np.bool_]:
    """Equal readings with a cliff on both sides, or many with one: a stopped line or a lost signal."""
    starts = np.flatnonzero(np.diff(values)) + 1
    changes = values[starts] - values[starts - 1]
    steep = np.abs(changes) > CLIFF * robust_sigma(changes)
    cliffs = np.append(steep, False).astype(int) + np.append(False, steep)
    lengths = np.diff(np.concatenate([[0], starts, [len(values)]]))
    sides = np.full(len(lengths), 2)
    sides[[0, -1]] = 1
    return np.repeat((cliffs >= np.where(lengths >= PLATEAU, 1, sides)) & (lengths > 1), lengths)


def without_gross(sample: Sample) -> Sample:
    """Marks what even a random walk cannot explain, so that the first model is not bent by it."""
    present = np.flatnonzero(sample.ordinary)
    changes = np.diff(sample.values[present]) / np.sqrt(np.diff(present))
    sigma = max(robust_sigma(changes), _least_sigma(sample))
    return Detector(Form(d=1), [], sigma, GROSS).marked(sample)


def without_spikes(sample: Sample) -> Sample:
    """Of the gross outliers, only the single readings: a lasting one may be the setting's work."""
    marks = without_gross(without_absurd(sample)).marks
    return sample.marked(np.where(marks == MISSING, marks, sample.marks))


def without_seasons(marked: Sample, plain: Sample, period: int) -> Sample:
    """Takes back the marks that come at the same place in a third of the seasons."""
    if not period:
        return marked
    places = np.arange(len(marked)) % period
    found = np.bincount(places, marked.marks != plain.marks, period)
    seasonal = (found >= 2) & (3 * found >= np.bincount(places, plain.ordinary, period))
    return marked.marked(np.where(seasonal[places] & plain.ordinary, np.int8(ORDINARY), marked.marks))


def without_aftermaths(marked: Sample) -> Sample:
    """Blanks what follows each lasting event and frees the level after it: its shape is not yet known."""
    aside = (marked.marks == MISSING) & ~np.isnan(marked.values)
    starts, ends = np.flatnonzero(np.diff(aside, prepend=False, append=False)).reshape(-1, 2).T
    long = ends - starts >= PLATEAU  # a line may ramp down to a stop, and up from it
    ramps = np.append(np.maximum(starts[long] - AFTERMATH, 0), ends[long & (ends < len(marked))])
    places = np.append(np.flatnonzero(marked.marks > MISSING), ramps)
    span = min(AFTERMATH, int(0.3 * marked.ordinary.sum()) // max(len(places), 1))
    blanked = np.zeros(len(marked) + span, np.bool_)
    blanked[places[:, None] + np.arange(span)] = True
    marks = np.where(blanked[: len(marked)], np.int8(MISSING), marked.marks)
    kept = np.flatnonzero(marks != MISSING)
    following = np.searchsorted(kept, places)
    marks[kept[following[following < len(kept)]]] = SHIFT
    return marked.marked(marks)


def cleaned(first: Estimate, plain: Sample, guess: Sample) -> Estimate:
    """Each round looks afresh, since a better model may name the same events otherwise."""
    limit, least = critical_score(int(plain.ordinary.sum())), _least_sigma(plain)
    # At first, many outliers could hide behind the sigma that they have swollen.
    current, sigma = first, min(first.sigma, robust_sigma(first.evidence().shocks()))
    for number in range(ROUNDS):
        sample = Detector(current.form, current.angles, max(sigma, least), limit).marked(plain, guess)
        changed = np.count_nonzero(sample.marks != current.sample.marks)
        if changed:
            current = re_estimate(current, sample)
        if changed <= 0.1 * len(outlier_places(sample)) and (number or sigma > 0.995 * current.sigma):
            break
        sigma, guess = current.sigma, sample
    return current


def _least_sigma(sample: Sample) -> float:
    """So that neither a move by one notch is an outlier, nor each renewal of a value that is held."""
    values = sample.values[sample.ordinary]
    changes = np.diff(values)
    moves = changes[changes != 0]
    held = robust_sigma(moves) * np.sqrt(len(moves) / len(changes)) if 2 * len(moves) < len(changes) else 0
    return float(max(np.diff(np.unique(values)).min(initial=np.inf) / 2, held))
