"""The fit of a changing variance: the mean first, then the variance of its errors, then both together."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any, cast

import numpy as np
from scipy.stats import chi2

from spc import checks
from spc.errors import InputError, refusal
from spc.families.variance import BLOCKS, MAX_LAGS, VarianceModel
from spc.fitting.angles import angles_near, from_partials
from spc.fitting.correlations import autocorrelations, robust_scores
from spc.models.arima import ARIMA
from spc.models.estimation import Estimate, Request, score
from spc.models.likelihood import HOPELESS, STEP, Bounds, log_likelihood, most_likely, standard_errors
from spc.readings import Floats

CLEARLY = 0.001  # the p-value below which readings count as autocorrelated
SLIGHT = 0.05  # an autocorrelation that is not worth an ARIMA
FEWEST_DF, MOST_DF, FIRST_DF = 2.1, 500.0, 8.0
NEAR_ONE = 0.9999
PILOT = 5000  # readings, from which a longer history gets its starting values
COARSE = 0.6  # a step of the readings, in mean absolute errors
MOST_TIED, MOST_STUCK = 0.9, 0.3  # shares of errors that may be the same, with such a step and without
NO_BURSTS = "the variance shows no bursts, so the family arima would serve"


@dataclass(frozen=True)
class Shape:
    """One order of a family. `build` takes a point, the errors' size, and the model's shared keys."""

    order: tuple[int, ...]
    build: Callable[..., VarianceModel]
    bounds: Bounds
    starts: Sequence[Sequence[float]]
    in_arch: dict[str, Any] | None = None  # the keys of `arch_model`, if it has this model
    from_arch: Callable[[list[float]], list[float]] = list  # the point for its variance's parameters
    kinked: bool = False  # whether the likelihood has a corner wherever an error is 0


def variance_orders(request: Request, usual: Sequence[tuple[int, int]]) -> Sequence[tuple[int, int]]:
    """The (p, q) to try."""
    given = request.orders("p, q", MAX_LAGS, 1)
    if given is None:
        return usual
    p, q = (*given, 0)[:2]
    if q and not p:
        raise refusal("order", "have a p of at least 1 if it has a q", request.order)
    return [(p, q)]


def fit_variance(request: Request, shapes: Sequence[Shape], peaked: bool = False) -> Estimate:
    """`peaked` says that even under normal shocks a reading's law may have a sharp peak."""
    shocks = "normal" if request.shocks is None else checks.choice("shocks", request.shocks, ("normal", "t"))
    heavy = shocks == "t"
    request.require(25 + 5 * min(len(shape.bounds) for shape in shapes), "this order")
    # About their median, so that a large offset costs the search no digits.
    centre = float(np.nanmedian(request.values))
    request = replace(request, values=request.values - centre)
    linear = _mean_model(request)
    errors = linear.filter()._sweep(request.values)[2]
    step = _coarse_step(request.values, errors)
    _require_spread(errors, MOST_TIED if step else MOST_STUCK)
    blurred = bool(step) and (heavy or peaked)
    if blurred:  # or a law with a sharp peak would shrink on to the commonest reading
        offsets = np.random.default_rng(0).uniform(-step / 2, step / 2, len(errors))
        request = replace(request, values=request.values + offsets)
        errors = linear.filter()._sweep(request.values)[2]

    alone = [Search(shape, ARIMA(), errors, heavy) for shape in shapes]
    found = [search.climb(search.first_point()) for search in alone]
    best = request.best(found)
    chosen = alone[[each.order for each in found].index(best.order)]
    if _has_dynamics(linear):
        joint = _joint(request, chosen, linear)
        best = replace(joint, candidates=best.candidates)
    else:
        centre += linear.mean

    model = cast(VarianceModel, best.model)
    if model.arima is None:
        model = replace(model, mean=model.mean + centre)  # type: ignore[call-arg]
    elif not model._unknowns:
        model = replace(model, arima=replace(model.arima, mean=model.arima.mean + centre))  # type: ignore[call-arg]
    coarse = (
        f"the readings come in steps of {step:.3g}, which is coarse beside their errors, so each was spread "
        "over its step for the fit, and false alarms may be two or three times as frequent as they should"
    )
    return replace(best, model=model, warnings=(*_doubts(model, best), *[coarse] * blurred))


class Search:
    """A point is the shape's own, then 1 / df, the ARIMA's partial autocorrelations, and its constant."""

    def __init__(self, shape: Shape, linear: ARIMA, values: Floats, heavy: bool) -> None:
        self.shape, self.linear, self.values, self.heavy = shape, linear, values, heavy
        errors = linear.filter()._sweep(values)[2]
        self.centre, self.size = float(np.nanmean(errors)), float(np.nanstd(errors))
        self.constant = "mean" if not linear._unknowns else "drift" if linear.drift else ""
        # A constant is known about as well as the mean of readings of this size.
        typical = float(np.nanmean(np.abs(errors - self.centre)))
        gain = abs(linear._recursion.ma.sum()) / linear._recursion.ar.sum()
        self.unit = typical * min(max(gain, 0.01), 100.0)
        self.partials = [math.sin(angle) for key in BLOCKS for angle in angles_near(getattr(linear, key))]
        self.bounds = [
            *shape.bounds,
            *[(1 / MOST_DF, 1 / FEWEST_DF)] * heavy,
            *[(-NEAR_ONE, NEAR_ONE)] * len(self.partials),
            *[(-1e3, 1e3)] * bool(self.constant),
        ]
        self.reached: list[float] = []  # the variance's part of the latest peak

    def build(self, point: Floats) -> VarianceModel:
        rest = iter(point[len(self.shape.bounds) :].tolist())
        df = 1 / next(rest) if self.heavy else None
        keys: dict[str, Any] = {
            key: from_partials([next(rest) for _ in getattr(self.linear, key)]) for key in BLOCKS
        }
        if self.constant:
            keys[self.constant] = getattr(self.linear, self.constant) + self.unit * next(rest)
        own = point[: len(self.shape.bounds)].tolist()
        if _has_dynamics(self.linear):
            return self.shape.build(own, self.size, df=df, arima=replace(self.linear, **keys))
        size = math.hypot(self.size, keys["mean"] - self.linear.mean - self.centre)
        return self.shape.build(own, size, df=df, mean=keys["mean"])

    def first_point(self) -> list[float]:
        """The likeliest of the shape's own starts and, if it is installed, arch's estimate."""
        points = [[*start, *[1 / FIRST_DF] * self.heavy] for start in self.shape.starts]
        present = np.flatnonzero(np.isfinite(self.values))
        if self.shape.in_arch and present[-1] - present[0] < len(present) and find_spec("arch"):
            points += self._by_arch(self.values[present])
        point = max(points, key=self._height)
        if len(present) > 3 * PILOT and np.nanstd(head := self.values[: present[PILOT]]) > 0:
            pilot = Search(self.shape, self.linear, head, self.heavy)
            pilot.size = self.size
            with suppress(InputError):
                pilot.climb(point)
                point = max(point, pilot.reached, key=self._height)
        return point

    def climb(self, start: Sequence[float]) -> Estimate:
        points: dict[VarianceModel, list[float]] = {}

        def build(point: Floats) -> VarianceModel:
            model = self.build(point)
            points[model] = point.tolist()
            return model

        found = most_likely(build, [self._whole(start).tolist()], self.bounds, self.values, self.shape.order)
        peak = points[cast(VarianceModel, found.model)]
        self.reached = peak[: len(start)]
        return replace(found, errors=self._errors(peak, len(start))) if self.shape.kinked else found

    def _errors(self, peak: list[float], own: int) -> dict[str, float]:
        """With steps of about a standard error in the mean's part, which span many corners."""
        stride = np.ones(len(peak))
        stride[own:] = 0.5 / math.sqrt(len(self.values)) / STEP

        def cost(point: Floats) -> float:
            try:
                return -log_likelihood(self.build(point * stride), self.values)[0]
            except InputError:
                return HOPELESS * len(self.values)

        bounds = (np.array(self.bounds) / stride[:, None]).tolist()
        return standard_errors(cost, lambda point: self.build(point * stride), peak / stride, bounds)

    def _whole(self, start: Sequence[float]) -> Floats:
        low, high = np.array(self.bounds).T
        return np.asarray(np.clip([*start, *self.partials, *[0.0] * bool(self.constant)], low, high))

    def _height(self, start: Sequence[float]) -> float:
        try:
            return log_likelihood(self.build(self._whole(start)), self.values)[0]
        except InputError:
            return -math.inf

    def _by_arch(self, errors: Floats) -> list[list[float]]:
        from arch import arch_model

        keys: dict[str, Any] = {"dist": "t" if self.heavy else "normal", **(self.shape.in_arch or {})}
        # It is only a start, so a failure there does not concern the user.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            model = arch_model(errors / self.size, mean="zero", rescale=False, **keys)
            found = model.fit(disp="off", show_warning=False).params.tolist()
        if not np.isfinite(found).all():
            return []
        return [
            [*self.shape.from_arch(found[:-1]), 1 / found[-1]] if self.heavy else self.shape.from_arch(found)
        ]


def _has_dynamics(linear: ARIMA) -> bool:
    return bool(linear._unknowns) or any(getattr(linear, key) for key in BLOCKS)


def _mean_model(request: Request) -> ARIMA:
    """With a sigma of 1, so that its z are errors in the readings' units."""
    if request.arima_order is None and not _is_autocorrelated(request.values):
        return ARIMA(mean=float(np.nanmean(request.values)))
    try:
        return replace(request.fit_arima(request.values, request.arima_order)[0], sigma=1.0)
    except InputError as error:
        if error.key and "order" in error.key:
            raise InputError(str(error).replace("order", "arima_order", 1), "arima_order") from None
        raise


def _is_autocorrelated(values: Floats) -> bool:
    """By a portmanteau test that bursts do not mislead. Clipping keeps one of them from drowning the rest."""
    reach = np.nanquantile(np.abs(values), 0.9) or np.inf
    clipped, lags = np.clip(values, -reach, reach), min(30, len(values) // 4)
    sums = np.cumsum(robust_scores(clipped, lags)[1:] ** 2)
    clear = any(chi2.sf(sums[lag - 1], lag) < CLEARLY for lag in (1, min(10, lags), lags))
    return clear and bool(np.abs(autocorrelations(clipped, lags)[1:]).max() > SLIGHT)


def _coarse_step(values: Floats, errors: Floats) -> float:
    """What the readings are rounded to, or 0 if that is too fine to matter."""
    present = values[np.isfinite(values)]
    levels = np.unique(present)
    step, repeat = float(np.median(np.diff(levels))), len(levels) < len(present) / 2
    return step if repeat and step > COARSE * np.nanmean(np.abs(errors)) else 0.0


def _require_spread(errors: Floats, most: float) -> None:
    present = errors[np.isfinite(errors)]
    if (tied := np.unique(present, return_counts=True)[1].max() / len(present)) > most:
        raise InputError(
            f"{tied:.0%} of the errors are the same, so their variance cannot be followed; check that the "
            "sensor was not stuck and that the readings have enough digits, or use the family arima"
        )


def _joint(request: Request, alone: Search, linear: ARIMA) -> Estimate:
    """Bursts make an ARIMA that was chosen without them too long, so shorter ones are tried."""

    def climb(arima: ARIMA) -> Estimate:
        return Search(alone.shape, arima, request.values, alone.heavy).climb(alone.reached)

    best = climb(linear)
    while request.arima_order is None and not linear.period:
        p, d, q = len(linear.phi), linear.d, len(linear.theta)
        orders = [(p - 1, d, q)] * _is_weak(request, best, f"phi_{p}")
        orders += [(p, d, q - 1)] * _is_weak(request, best, f"theta_{q}")
        orders += [(p - 1, d, q - 1)] * (p > 0 and q > 0 and p + q > 2)
        shorter = [replace(request.fit_arima(request.values, order)[0], sigma=1.0) for order in orders]
        if linear.drift:
            shorter = [replace(each, drift=linear.drift) for each in shorter]
            shorter += [replace(linear, drift=0.0)] * _is_weak(request, best, "drift")
        rivals = [(climb(each), each) for each in shorter]
        leader, linear = min([(best, linear), *rivals], key=lambda pair: pair[0].score(request.criterion))
        if leader is best:
            break
        best = leader
    return best


def _is_weak(request: Request, found: Estimate, name: str) -> bool:
    """Whether there is such a coefficient, and the criterion might do without it."""
    value = found.model._coefficients().get(name)
    price = score(request.criterion, 0.0, found.n_used, 1)
    return value is not None and (value / found.errors.get(name, math.inf)) ** 2 < 2 * price


def _doubts(model: VarianceModel, found: Estimate) -> tuple[str, ...]:
    df, doubts = model.df or FIRST_DF, []
    if found.candidates and not any(found.order):
        doubts.append(NO_BURSTS)
    if df > 0.99 * MOST_DF:
        doubts.append("the shocks are no heavier in the tails than normal ones; leave shocks out")
    if df < 1.01 * FEWEST_DF:
        doubts.append(
            "the shocks are too heavy in the tails to have a variance; look for wild or stuck readings"
        )
    if not found.errors:
        doubts.append("the readings do not settle the coefficients, which have no standard errors")
    return tuple(doubts)
