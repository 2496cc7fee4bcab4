"""Settles the orders, the season and the outliers, each of which bears on the others."""

from dataclasses import dataclass, field

import numpy as np

from spc.fitting.choice import MARGIN, Candidate, Choice, Wishes
from spc.fitting.cleaning import cleaned, without_absurd, without_aftermaths, without_gross, without_seasons
from spc.fitting.detection import Detector
from spc.fitting.estimate import Estimate, estimate, re_estimate
from spc.fitting.form import Form
from spc.fitting.marks import SHIFT
from spc.fitting.sample import Sample
from spc.fitting.season import likely_periods

CHOSEN_ON = 5000  # readings of a longer series
AFFORDABLE = 1.5e8  # readings times the square of a period that is modelled unasked
ROUNDS = 3
MOST_SHIFTS = 3


@dataclass(frozen=True)
class Selection:
    estimate: Estimate
    robust: bool
    candidates: list[Candidate] = field(default_factory=list)  # the chosen one first
    long_period: int = 0  # one that shows in the errors, and was too costly to try


def fitted(sample: Sample, form: Form, robust: bool) -> Selection:
    if not robust:
        return Selection(estimate(sample, form), robust)
    plain = without_absurd(sample)
    gross = without_seasons(without_gross(plain), plain, form.period)
    first = estimate(without_aftermaths(gross), form)
    best = cleaned(first, plain, gross)
    return Selection(best if best is first else estimate(best.sample, form, hints=[best.angles]), robust)


def chosen(sample: Sample, wishes: Wishes, robust: bool) -> Selection:
    plain = without_absurd(sample) if robust else sample
    marked = without_gross(plain) if robust else plain
    found = (
        [] if wishes.seasonal else likely_periods(Choice(marked.fullest(CHOSEN_ON), wishes).start().best())
    )
    periods = [period for period in found if len(sample) * period**2 <= AFFORDABLE]
    for period in [wishes.seasonal.period] if wishes.seasonal else periods:
        marked = without_seasons(marked, plain, period)
    gross, marked = marked, without_aftermaths(marked)
    choice = Choice(marked.fullest(CHOSEN_ON), wishes, periods).walk()
    best = re_estimate(choice.best(), marked)
    if robust:
        choice, best = _alternated(choice, best, plain, gross)
        if (rival := _with_shifts(choice, best)) is not None:
            choice, best = min(
                (choice, best), _alternated(rival, rival.best(), plain, rival.sample), key=_merit
            )
    best = estimate(best.sample, best.form, hints=[best.angles])
    leader, *others = choice.ranking()
    others.sort(key=lambda candidate: candidate.score)
    untried = [
        each
        for each in found
        if each not in periods and not (best.form.period and each % best.form.period == 0)
    ]
    return Selection(best, robust, [leader, *others], untried[0] if untried else 0)


def _merit(outcome: tuple[Choice, Estimate]) -> float:
    return outcome[0].ranking()[0].merit


def _alternated(choice: Choice, best: Estimate, plain: Sample, guess: Sample) -> tuple[Choice, Estimate]:
    for _ in range(ROUNDS):
        before, best = best, cleaned(best, plain, guess)
        guess = best.sample
        if np.array_equal(best.sample.marks, before.sample.marks):
            break
        choice = choice.again(best.sample.fullest(CHOSEN_ON))
        if choice.ranking()[0].form == best.form:
            break
        best = re_estimate(choice.best(), best.sample)
    return choice, best


def _with_shifts(choice: Choice, best: Estimate) -> Choice | None:
    """A level that moved once or twice passes for one that wanders, under which no move stands out."""
    sample, leader = best.sample, choice.ranking()[0]
    if len(sample) > CHOSEN_ON or best.form.period or choice.wishes.drift or not (best.form.d or best.form.p):
        return None
    rivals = []
    for _ in range(MOST_SHIFTS):
        marks = sample.marks.copy()
        marks[Detector(Form(), [], best.sigma, 0).gains(sample)[SHIFT].argmax()] = SHIFT
        sample = sample.marked(marks)
        rivals.append(Choice(sample, choice.wishes, choice.periods).start([(0, 0, 0), (1, 0, 0), (2, 0, 0)]))
    rival = min(rivals, key=lambda each: each.ranking()[0].merit)
    return rival.walk() if rival.ranking()[0].merit < leader.merit - MARGIN else None
