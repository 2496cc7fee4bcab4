"""One reading at a time, and a whole series at once."""

from collections.abc import Callable

import numpy as np
from river.drift import PageHinkley
from river.time_series import SNARIMAX
from scipy.signal import lfilter
from simple_pid import PID
from statsmodels.tsa.arima.model import ARIMA

import spc
from benchmarks.timing import Contender, race
from spc.controllers import MMSE, PI
from spc.monitors import CUSUM, EWMA, Cuscore, Shewhart

THETA = 0.785
MODEL = spc.ARIMA(d=1, theta=[THETA])
PARAMETERS = [-THETA, 1.0]  # as statsmodels has them
SERIES = MODEL.sample(100_000, seed=1)

Work = Callable[[], object]


def full_loop() -> spc.Loop:
    monitors = [Shewhart(), EWMA(), CUSUM(), Cuscore(window=20)]
    return spc.Loop(MODEL, monitors, controller=MMSE(), plant=spc.Plant(gain=1.2, inertia=0.5), target=0)


# What a plant under this controller would send, so that alarms are as rare as in real use.
ADJUSTED = full_loop().replay(SERIES)["value"].tolist()


def our_update() -> Work:
    loop = full_loop()

    def work() -> None:
        for reading in ADJUSTED:
            loop.update(reading)

    return work


def river_update() -> Work:
    model, detector, readings = SNARIMAX(p=0, d=1, q=1), PageHinkley(), SERIES[1:5001].tolist()
    model.learn_one(SERIES[0])

    def work() -> None:
        for reading in readings:
            detector.update(reading - model.forecast(1)[0])
            model.learn_one(reading)

    return work


def statsmodels_extend() -> Work:
    def work() -> None:
        results = first
        for place in range(100, 120):
            results = results.extend(SERIES[place : place + 1])

    first = ARIMA(SERIES[:100], order=(0, 1, 1)).filter(PARAMETERS, cov_type="none")
    return work


def pid_update() -> Work:
    pid, readings = PID(0.1, 0.2, 0, sample_time=None), ADJUSTED[:20_000]

    def work() -> None:
        for reading in readings:
            pid(reading, dt=1)

    return work


def our_pi_update() -> Work:
    def make() -> spc.Loop:
        return spc.Loop(MODEL, controller=PI(0.1, 0.2), plant=spc.Plant(gain=1.2, inertia=0.5), target=0)

    loop, readings = make(), make().replay(SERIES)["value"].tolist()

    def work() -> None:
        for reading in readings:
            loop.update(reading)

    return work


def our_run() -> Work:
    loop = spc.Loop(MODEL)
    return lambda: loop.run(SERIES)


def our_full_run() -> Work:
    loop, readings = full_loop(), np.array(ADJUSTED)
    return lambda: loop.run(readings)


def statsmodels_filter() -> Work:
    model = ARIMA(SERIES, order=(0, 1, 1))
    return lambda: model.filter(PARAMETERS, cov_type="none")


def scipy_filter() -> Work:
    return lambda: lfilter([1, -1], [1, -THETA], SERIES)


def main() -> bool:
    # A race means nothing unless the runners compute the same thing.
    errors = spc.Loop(MODEL).run(SERIES)["error"][200:]
    np.testing.assert_allclose(errors, statsmodels_filter()().resid[200:], atol=1e-6)
    np.testing.assert_allclose(errors, scipy_filter()()[200:], atol=1e-9)
    one_by_one = [
        Contender("Loop.update: IMA, four monitors, MMSE", len(SERIES), our_update),
        Contender("river SNARIMAX(0,1,1) forecast and learn, PageHinkley", 5000, river_update, goal=60),
        Contender("statsmodels extend", 20, statsmodels_extend),
    ]
    with_pi = [
        Contender("Loop.update: IMA, plant, PI", len(SERIES), our_pi_update),
        Contender("simple-pid, a controller alone", 20_000, pid_update, goal=8),
    ]
    at_once = [
        Contender("Loop.run: IMA, no monitors", len(SERIES), our_run),
        Contender('statsmodels ARIMA.filter(cov_type="none")', len(SERIES), statsmodels_filter, goal=30),
        Contender("scipy lfilter, the floor: errors alone, no gaps or guard", len(SERIES), scipy_filter),
        Contender("Loop.run: IMA, four monitors, MMSE", len(SERIES), our_full_run),
    ]
    races = {
        "One reading at a time": one_by_one,
        "A PI loop": with_pi,
        f"{len(SERIES):,} readings at once": at_once,
    }
    met = [race(title, contenders) for title, contenders in races.items()]
    return all(met)
