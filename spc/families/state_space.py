"""The linear state-space model with normal noise (Kalman, 1960)."""

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.errors import InputError, refusal
from spc.families.state_space_algebra import System, variance_root
from spc.families.state_space_filter import StateSpaceFilter
from spc.models.arguments import Numbers, Table
from spc.models.arima import ARIMA
from spc.models.family import Family, numbered
from spc.models.sampler import Sampler, Tap
from spc.readings import Floats

MAX_STATES, MAX_SENSORS = 60, 20
MAX_WEIGHT, MAX_VARIANCE = 1e12, 1e200
FORMS = {"level": (((1.0,),), ((1.0,),)), "trend": (((1.0, 1.0), (0.0, 1.0)), ((1.0, 0.0),))}

Matrix = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class StateSpace(Family):
    """A hidden state x = transition x + shocks, which sensors read as y = mean + observation x + noise.

    Parameters
    ----------
    transition
        A square matrix, as a list of rows. With an eigenvalue of size 1 the state wanders.
    observation
        One row a sensor. The first is the loop's own reading.
    state_variance, observation_variance
        The covariance matrices of the shocks and of the noise. A flat list is a diagonal.
    mean
        What the sensors read at a state of 0: one number for all, or one a sensor.
    start, start_variance
        The state one reading before the first, and its covariance matrix, which is 0 if left out. Without
        them what wanders is unknown, and the rest has its stationary law.
    further_sensors
        The names of the sensors after the first, by which a loop takes their readings as `inputs`.

    Examples
    --------
    >>> from spc.families import StateSpace
    >>> model = StateSpace.local_level(level_variance=1, observation_variance=2)
    >>> running = model.filter()
    >>> z = [running.update(reading) for reading in (10.0, 15.0)]
    >>> running.estimate, running.covariance
    (array([13.]), array([[1.2]]))
    >>> round(model.to_arima().theta[0], 6)
    0.5
    """

    _type = "state_space"
    _is_linear = True
    _options = ("form",)

    transition: Matrix
    observation: Matrix
    state_variance: Matrix
    observation_variance: Matrix
    mean: float | Sequence[float] = 0.0
    start: Sequence[float] | None = None
    start_variance: Matrix | None = None
    further_sensors: Sequence[str] = ()

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            transition: Numbers | Table,
            observation: Numbers | Table,
            state_variance: Numbers | Table,
            observation_variance: Numbers | Table,
            mean: Numbers = 0.0,
            start: Numbers | None = None,
            start_variance: Numbers | Table | None = None,
            further_sensors: Iterable[str] = (),
        ) -> None: ...

    def __post_init__(self) -> None:
        transition = _matrix("transition", self.transition, MAX_STATES, MAX_WEIGHT)
        observation = _matrix("observation", self.observation, MAX_SENSORS, MAX_WEIGHT)
        states, sensors = len(transition), len(observation)
        if len(transition[0]) != states:
            raise InputError(f"transition must be square, got {_shape(transition)}", "transition")
        if len(observation[0]) != states:
            rule = f"have one row a sensor and one column a state, of which transition has {states}"
            raise InputError(f"observation must {rule}, got {_shape(observation)}", "observation")
        self._set(
            transition=transition,
            observation=observation,
            state_variance=_variance("state_variance", self.state_variance, states, "state"),
            observation_variance=_variance(
                "observation_variance", self.observation_variance, sensors, "sensor"
            ),
            mean=_mean(self.mean, sensors),
            further_sensors=_names(self.further_sensors, sensors - 1),
        )
        self._check_start(states)
        if not 1 / checks.LARGEST <= self._scale <= checks.LARGEST:
            raise InputError(
                "state_variance and observation_variance must leave the first sensor a one-step standard "
                f"deviation from 1e-100 to 1e+100, got {self._scale:g}",
                "observation_variance",
            )

    def _check_start(self, states: int) -> None:
        if self.start_variance is not None:
            self._set(start_variance=_variance("start_variance", self.start_variance, states, "state"))
            if self.start is None:
                raise InputError("start_variance needs start, the state that it is about", "start_variance")
        if self.start is not None:
            self._set(start=_vector("start", self.start, states, "state"))
            system = self._system
            causes = np.hstack([system.transition @ self._start_root, system.shocks])
            if not (system.noise[0].any() or (system.observation[0] @ causes).any()):
                raise InputError(
                    "start_variance must leave some doubt of the first reading", "start_variance"
                )

    @classmethod
    def local_level(cls, *, level_variance: float, observation_variance: float) -> "StateSpace":
        """A random walk, read with noise."""
        return cls._local("level", observation_variance, level_variance=level_variance)

    @classmethod
    def local_trend(
        cls, *, level_variance: float, slope_variance: float, observation_variance: float
    ) -> "StateSpace":
        """The same with a slope, which is a random walk too. The states are the level and the slope."""
        return cls._local(
            "trend", observation_variance, level_variance=level_variance, slope_variance=slope_variance
        )

    @classmethod
    def _local(cls, form: str, noise: float, **variances: float) -> "StateSpace":
        shocks = [
            checks.number(key, each, at_least=0, at_most=MAX_VARIANCE) for key, each in variances.items()
        ]
        transition, observation = FORMS[form]
        return cls(
            transition=transition, observation=observation, state_variance=shocks, observation_variance=noise
        )

    def to_arima(self) -> ARIMA:
        """The ARIMA whose readings have the same law, apart from a given `start`."""
        if self.further_sensors:
            raise InputError(f"only one sensor has an ARIMA equivalent, got {len(self._means)} sensors")
        if self._arima is None:
            raise InputError(
                "no ARIMA is equivalent to this model: what wanders in it must be undone by differences, up "
                "to 3 plain and 2 seasonal ones"
            )
        return self._arima

    def filter(self) -> StateSpaceFilter:
        """A fresh filter, with the state's `estimate` and `covariance`. A `Loop` makes its own."""
        return StateSpaceFilter(self)

    @cached_property
    def _system(self) -> System:
        return System(self.transition, self.observation, self.state_variance, self.observation_variance)

    @cached_property
    def _start_root(self) -> Floats:
        given = 0 * self._system.transition if self.start_variance is None else self.start_variance
        return variance_root("start_variance", given)

    @cached_property
    def _arima(self) -> ARIMA | None:
        return None if self.further_sensors else self._system.arima(float(self._means[0]))

    @property
    def _means(self) -> Floats:
        return np.full(len(self.further_sensors) + 1, self.mean)

    @property
    def _scale(self) -> float:
        return self._system.settled[0]

    @property
    def _unknowns(self) -> int:
        return self._system.unknowns

    @property
    def _further_sensors(self) -> tuple[str, ...]:
        return tuple(self.further_sensors)

    @property
    def _sensors_agree(self) -> bool:
        return bool((self._system.observation == self._system.observation[0]).all())

    @property
    def _form(self) -> str | None:
        return next((form for form in FORMS if FORMS[form] == (self.transition, self.observation)), None)

    def _home(self) -> float:
        return 0.0 if self._unknowns else float(self._means[0])

    def _equivalent(self) -> ARIMA | None:
        return self._arima

    def _label(self) -> str:
        return f"local {self._form}" if self._form else "state space"

    def _coefficients(self) -> dict[str, float]:
        shocks, noise = np.diag(self.state_variance).tolist(), np.diag(self.observation_variance).tolist()
        if self._form is None:
            return numbered("state_variance", shocks) | numbered("observation_variance", noise)
        named = dict(zip(("level_variance", "slope_variance"), shocks, strict=False))
        return {**named, "observation_variance": noise[0]}

    def _sampler(self, random: np.random.Generator) -> Sampler:
        return StateSpaceSampler(self, random)

    def _series(self, count: int, random: np.random.Generator, start: float) -> Floats:
        if start and self.start is not None:
            raise refusal("start", "be left out for a model with a start of its own", start)
        return Family._series(self, count, random, start)


def _shape(rows: Matrix) -> str:
    return f"{len(rows)} by {len(rows[0])}"


def _matrix(key: str, value: Any, most: int, largest: float) -> Matrix:
    """A lone number or a flat list is one row."""
    if not (checks.is_list(value) or isinstance(value, numbers.Real)):
        raise refusal(key, "be a matrix, as a list of rows of numbers", value)
    listed = list(value) if checks.is_list(value) else [value]
    rows = [list(row) for row in listed] if listed and all(map(checks.is_list, listed)) else [listed]
    if len({len(row) for row in rows}) > 1 or not rows[0]:
        raise refusal(key, "have rows of one length, and at least one number", value)
    if len(rows) > most:
        raise refusal(key, f"have at most {most} rows", len(rows))
    return tuple(
        tuple(checks.number(key, each, at_least=-largest, at_most=largest) for each in row) for row in rows
    )


def _variance(key: str, value: Any, size: int, each: str) -> Matrix:
    rows = _matrix(key, value, MAX_STATES, MAX_VARIANCE)
    if len(rows) == 1 and len(rows[0]) == size:
        return tuple(tuple(row) for row in np.diag(rows[0]).tolist())
    if (len(rows), len(rows[0])) != (size, size):
        rule = f"be {size} by {size}, or list one variance a {each}"
        raise InputError(f"{key} must {rule}, got {_shape(rows)}", key)
    return rows


def _vector(key: str, value: Any, size: int, each: str) -> tuple[float, ...]:
    listed = checks.coefficients(key, value, MAX_STATES)
    if len(listed) != size:
        raise refusal(key, f"have one number a {each}, which makes {size}", list(listed))
    return listed


def _mean(value: Any, sensors: int) -> float | tuple[float, ...]:
    return (
        _vector("mean", value, sensors, "sensor") if checks.is_list(value) else checks.number("mean", value)
    )


def _names(value: Any, count: int) -> tuple[str, ...]:
    if not checks.is_list(value):
        raise refusal("further_sensors", "be a list of names", value)
    names = [checks.label("further_sensors", name) for name in value]
    if len(names) != count or len(set(names)) != count:
        rule = f"have a name of its own for each row of observation after the first, which makes {count}"
        raise refusal("further_sensors", rule, names)
    return tuple(names)


class StateSpaceSampler(Sampler):
    """`moves` and `views` weigh the state and then some fresh normal numbers."""

    def __init__(self, model: StateSpace, random: np.random.Generator) -> None:
        system = model._system
        self.normals = Tap(random.standard_normal)
        self.sensors, self.states = system.observation.shape
        self.moves = np.ascontiguousarray(np.hstack([system.transition, system.shocks])).data
        self.views = np.ascontiguousarray(np.hstack([system.observation, system.noise])).data
        self.shocks, self.noises = system.shocks.shape[1], system.noise.shape[1]
        self.means = model._means.data
        self.state, self.readings = np.zeros(self.states).data, np.zeros(self.sensors).data
        self.causes: Any = np.zeros(2 * self.states + self.sensors).data
        self.centre = np.zeros(self.states) if model.start is None else np.array(model.start)
        self.root = system.stationary if model.start is None else model._start_root
        self.rise = np.zeros(self.states)  # the state that lifts the first sensor by 1 for good
        seen = system.observation[0] @ system.levels
        if model.start is None and model._unknowns and seen.any():
            self.rise = system.levels @ seen / (seen @ seen)

    def start(self, level: float) -> None:
        draws = [self.normals.next() for _ in range(self.root.shape[1])]
        self.state = (self.centre + self.root @ draws + self.rise * (level - self.means[0])).data

    def advance(self, spread: float) -> float:
        self._apply(self.moves, self.shocks, spread, self.state)
        self._apply(self.views, self.noises, spread, self.readings)
        return self.means[0] + self.readings[0]

    def _apply(self, weights: Any, draws: int, spread: float, results: Any) -> None:
        for column in range(self.states + draws):
            self.causes[column] = self.state[column] if column < self.states else spread * self.normals.next()
        for row in range(results.shape[0]):
            total = 0.0
            for column in range(self.states + draws):
                total += weights[row, column] * self.causes[column]
            results[row] = total

    def _further(self, index: int) -> float:
        """What a further sensor read beside the latest reading."""
        return self.means[index + 1] + self.readings[index + 1]
