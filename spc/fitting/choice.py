"""Chooses the orders, by a walk from the simple forms to any neighbour that scores better."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from spc.errors import InputError
from spc.fitting.angles import edges_of, wave_of
from spc.fitting.estimate import Estimate, at_peak
from spc.fitting.form import Form
from spc.fitting.problem import Problem
from spc.fitting.sample import Sample
from spc.fitting.scoring import score
from spc.fitting.search import ROUGH, Peak, highest_peak, is_costly, scouted
from spc.fitting.starts import Angles, off_edges

# These keep their form when readings are taken less often, and a loop's tuning follows from them directly.
SIMPLE = ((0, 0, 0), (1, 0, 0), (1, 0, 1), (0, 1, 0), (0, 1, 1))
OTHER_STARTS = ((2, 0, 0), (0, 0, 1), (1, 1, 0), (2, 0, 2))
SEASONAL_STARTS = ((1, 0, 0, 1, 0, 0), (1, 0, 0, 0, 1, 1), (0, 1, 1, 1, 0, 0), (0, 1, 1, 0, 1, 1))
MARGIN = 2.0  # by which any other form must win
SEASON_MARGIN = 8.0  # the period was picked from many
EDGE_MARGIN = 10.0  # a root on the unit circle mostly fits one chance wave
MOST_ORDER = 5  # p + q
MOST_SEASONAL = 2
QUICK = 2e5  # the cost of a likelihood beyond which a seasonal form is scored at its conditional estimate

# Steps in p, d, q. A difference stands in for an AR term, or is undone by an MA term.
_STEPS = ((1, 0, 0), (0, 0, 1), (1, 0, 1), (1, 0, -1), (-1, 1, 0), (0, 1, 1))


@dataclass(frozen=True)
class Wishes:
    """What the user has settled. None leaves it to the choice."""

    criterion: str = "bic"
    seasonal: Form | None = None  # its seasonal orders; Form() for no season
    drift: bool | None = None


@dataclass(frozen=True)
class Candidate:
    form: Form
    score: float
    peak: Peak
    length: int
    mimics: bool = False  # a season, by a wave of its period

    @property
    def merit(self) -> float:
        form = self.form
        simple = (form.p, form.d, form.q) in SIMPLE and not form.drift
        margins = MARGIN * (not simple) + SEASON_MARGIN * bool(form.period)
        return self.score + margins + EDGE_MARGIN * self._has_odd_root()

    def _has_odd_root(self) -> bool:
        """On the unit circle, other than where it makes a fixed trend or season of a moving one."""
        form, edges = self.form, set(edges_of(self.form, self.peak.angles, self.length))
        if form.drift and form.d and form.q and math.sin(self.peak.angles[form.p]) > 0.99:
            edges.discard("theta")
        return bool(edges - {"seasonal_theta"} if form.seasonal_d else edges)


class Choice:
    """The candidates for one sample, all scored on the same readings."""

    def __init__(self, sample: Sample, wishes: Wishes, periods: Iterable[int] = ()) -> None:
        self.sample, self.wishes, self.periods = sample, wishes, list(periods)
        fixed = wishes.seasonal
        needed = 2 + (fixed.unknowns if fixed else max([0, *self.periods]))
        present = np.flatnonzero(~np.isnan(sample.values))
        self.given = int(present[min(needed, len(present)) - 1]) + 1
        self.most = max(2, int(sample.ordinary.sum()) // 10)  # coefficients
        self.tried: dict[Form, Candidate | None] = {}
        self.refusal: InputError | None = None
        self.known: dict[Form, Angles] = {}  # peaks under other outliers

    def again(self, sample: Sample) -> "Choice":
        """For the same readings with other outliers, where each peak is near its old place."""
        choice = Choice(sample, self.wishes, self.periods)
        choice.known = self.known | {each.form: off_edges(each.peak.angles) for each in self.ranking()}
        for each in self.ranking()[:3]:
            choice.attempt(each.form)
        return choice.walk()

    def ranking(self) -> list[Candidate]:
        found = sorted(filter(None, self.tried.values()), key=lambda candidate: candidate.merit)
        if not found:
            raise self.refusal or InputError("too few readings are present to choose a model")
        if found[0].mimics and any(each.form.period and not each.mimics for each in found):
            found.sort(key=lambda candidate: candidate.mimics or not candidate.form.period)
        return found

    def best(self) -> Estimate:
        best = self.ranking()[0]
        return at_peak(Problem(self.sample, best.form), best.peak)

    def start(self, orders: Iterable[tuple[int, int, int]] = SIMPLE) -> "Choice":
        base = replace(self.wishes.seasonal or Form(), drift=bool(self.wishes.drift))
        for p, d, q in orders:
            self.attempt(replace(base, p=p, d=d, q=q))
        return self

    def walk(self) -> "Choice":
        self.start(SIMPLE + OTHER_STARTS)
        for period in self.periods:
            for orders in SEASONAL_STARTS:
                self.attempt(Form(*orders, period, bool(self.wishes.drift)))
        # Seasonal and plain forms each get a turn, since either can mimic the other and lead the walk off.
        for seasonal, width in (({True}, int(self._season_helps())), ({False}, 2), ({True, False}, 2)):
            left: set[Form] = set()
            while leaders := [form for form in self._leaders(seasonal, width) if form not in left]:
                left.add(leaders[0])
                for form in self._neighbours(leaders[0]):
                    self.attempt(form)
        return self

    def _season_helps(self) -> bool:
        """Whether any form is the better for its season."""
        return any(
            plain is None or each.merit < plain.merit
            for each in self.ranking()
            if each.form.period
            for plain in [self.tried.get(Form(each.form.p, each.form.d, each.form.q, drift=each.form.drift))]
        )

    def _leaders(self, seasonal: set[bool], count: int) -> list[Form]:
        return [each.form for each in self.ranking() if bool(each.form.period) in seasonal][:count]

    def attempt(self, form: Form) -> None:
        if form in self.tried or (form.drift and form.d + form.seasonal_d != 1 and not self.wishes.drift):
            return
        self.tried[form] = None
        if form.count > self.most or (form.drift and not form.unknowns):
            return
        try:
            problem = Problem(self.sample, form)
        except InputError as error:
            if error.key:  # the readings follow this form exactly, so no other is worth fitting
                raise
            self.refusal = error
            return
        peak = self._peak(problem)
        value = score(problem, peak.angles, self.given, self.wishes.criterion)
        if math.isfinite(value):
            self.tried[form] = Candidate(form, value, peak, len(self.sample), self._mimics(form, peak))

    def _mimics(self, form: Form, peak: Peak) -> bool:
        """Such a wave's period is an estimate, so in time it would slip against the real season."""
        wave = wave_of(form, peak.angles) if self.periods and form.p else 0
        cycles = [len(self.sample) / period for period in self.periods if wave]
        waves = len(self.sample) / (wave or 1)
        return any(each >= 6 and abs(round(waves / each) * each - waves) < 0.25 for each in cycles)

    def _peak(self, problem: Problem) -> Peak:
        if problem.form.count and is_costly(problem, QUICK):
            with suppress(InputError):
                return _stretched(problem, scouted(problem, thorough=False)[0])
        if problem.form in self.known:
            return Peak(*problem.descent.run(self.known[problem.form], ROUGH))
        return highest_peak(problem, thorough=False)

    def _neighbours(self, form: Form) -> Iterator[Form]:
        for step in _STEPS:
            for sign in (1, -1):
                yield from self._stepped(form, *(sign * each for each in step))
        if self.wishes.drift is None:
            yield replace(form, drift=not form.drift)
        if form.period:
            yield from (replace(form, period=period) for period in self.periods)
        if form.period and self.wishes.seasonal is None:
            yield Form(form.p, form.d, form.q, drift=form.drift)

    def _stepped(self, form: Form, more_p: int, more_d: int, more_q: int) -> Iterator[Form]:
        """The same step in the plain orders, and in the seasonal ones."""
        p, d, q = form.p + more_p, form.d + more_d, form.q + more_q
        if min(p, d, q) >= 0 and p + q <= MOST_ORDER and d + form.seasonal_d <= 2:
            drift = form.drift and (d + form.seasonal_d == 1 or bool(self.wishes.drift))
            yield replace(form, p=p, d=d, q=q, drift=drift)
        if form.period and self.wishes.seasonal is None:
            p, d, q = form.seasonal_p + more_p, form.seasonal_d + more_d, form.seasonal_q + more_q
            if min(p, d, q) >= 0 and p + d + q > 0 and p + q <= MOST_SEASONAL and d <= min(1, 2 - form.d):
                yield replace(form, seasonal_p=p, seasonal_d=d, seasonal_q=q)


def _stretched(problem: Problem, angles: Angles) -> Peak:
    """Conditional estimates fall short of a seasonal theta near 1, which a fixed pattern has."""
    trials = [angles]
    if problem.form.seasonal_q == 1 and angles[-1] > 0.5:
        trials += [[*angles[:-1], angles[-1] + share * (math.pi / 2 - angles[-1])] for share in (0.4, 0.9)]
    return min(Peak(problem.objective.at(trial), trial, True) for trial in trials)
