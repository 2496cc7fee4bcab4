"""A loop for every registered monitor and controller, and readings that are hard on it."""

import numpy as np

import spc
from spc.files.plugins import registered

MODELS = {
    "ima": {"d": 1, "theta": [0.6]},
    "arma": {"phi": [0.8], "theta": [0.3], "mean": 10},
    "seasonal": {"phi": [0.3], "seasonal_d": 1, "seasonal_theta": [0.5], "period": 4, "drift": 0.1},
}
# Settings beyond the defaults that take another path through the code.
VARIANTS = {
    "ewma": [{"limits": "fixed", "restart": False}],
    "cusum": [{"sided": "lower", "head_start": 2.5}, {"restart": False}],
    "cuscore": [{"fault": "ramp", "restart": False}, {"fault": "sine", "window": 7}],
}
PARTS = {
    f"{name}{index or ''}": (point.load(), settings)
    for group in ("spc.monitors", "spc.controllers")
    for name, point in registered(group).items()
    for index, settings in enumerate([{}, *VARIANTS.get(name, [])])
}


def make_model(name, unit=1.0):
    scaled = {key: value * unit if key in ("mean", "drift") else value for key, value in MODELS[name].items()}
    return spc.ARIMA(**scaled, sigma=unit)


def make_loop(part, model, unit=1.0):
    kind, settings = PARTS[part]
    if issubclass(kind, spc.Monitor):
        return spc.Loop(make_model(model, unit), [kind(**settings)])
    return spc.Loop(
        make_model(model, unit),
        controller=kind(**settings),
        plant=spc.Plant(gain=-1.5 * unit, inertia=0.4, delay=1),
        target=10 * unit,
        actuator=spc.Actuator(initial=50, min=0, max=100, max_step=8),
    )


def hard_readings(model):
    """Missing readings, a fault, a wild reading, and a move that restarts the filter."""
    readings = make_model(model).sample(400, seed=7)
    readings[[0, 3, 120, 121, 122, 123, 124, 399]] = np.nan
    readings[150:] -= 5
    readings[200] += 500
    readings[260:300] += 80
    return readings


def outcome(part, model):
    loop = make_loop(part, model)
    table = loop.replay(hard_readings(model))
    loop.skip(5000)
    return table, loop.replay(hard_readings(model)), loop.state()
