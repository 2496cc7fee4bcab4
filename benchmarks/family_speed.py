"""The cost of a reading under each family of models, early and late in a stream."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from river.time_series import SNARIMAX

import spc
from benchmarks.timing import Contender, race
from spc.files.document import read_document
from spc.files.editing import keys_of
from spc.files.parts import model_from
from spc.monitors import Shewhart

STUDY = Path(__file__).parent.parent / "simulations" / "beyond_arima.yaml"
MODELS = [
    model_from(each) for each in keys_of(keys_of(read_document(STUDY))["sweep"])["process.model"].items()
]
TIMED, AGE = 10_000, 1_000_000  # readings

Work = Callable[[], object]


def stepping(loop: spc.Loop, state: dict, readings: list[float]) -> Work:
    loop.restore(state)

    def work() -> None:
        for reading in readings:
            loop.update(reading)

    return work


def ours(model: object, age: int, goal: float | None = None) -> Contender:
    loop, readings = spc.Loop(model, [Shewhart()]), model.sample(age + TIMED, seed=1)
    loop.run(readings[:age])
    prepare = partial(stepping, loop, loop.state(), readings[age:].tolist())
    return Contender(f"Loop.update, Shewhart, after {age:,} readings", TIMED, prepare, goal)


def river_update(readings: list[float]) -> Work:
    model = SNARIMAX(p=1, d=0, q=0)

    def work() -> None:
        for reading in readings:
            model.forecast(1)
            model.learn_one(reading)

    return work


def main() -> bool:
    met = []
    for model in MODELS:
        readings = model.sample(2000, seed=1).tolist()
        peer = Contender("river SNARIMAX(1,0,0) forecast and learn", 2000, partial(river_update, readings), 1)
        # The goal of a half: the young stream may cost no less than half of what the old one does.
        met.append(race(f"The family {model._type}", [ours(model, AGE), ours(model, 1000, 0.5), peer]))
    return all(met)
