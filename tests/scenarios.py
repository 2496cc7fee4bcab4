"""A loop for every registered monitor and controller, and readings that are hard on it."""

import tempfile
from pathlib import Path

import numpy as np

import spc
from spc.files.plugins import registered
from spc.monitors import Shewhart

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
    "constrained": [{"alpha": 0}],
    "double_ewma": [{"form": "predictor_corrector"}],
    "grubbs": [{"pause": 5}],
    "limits": [
        {"watch": "forecast", "low": -4, "high": 12},
        {"smoothing": 0.5, "low": -4.5, "high": 30},
        {"watch": "reading", "low": -4, "high": 14},
    ],
    "nelson": [{"rules": [3, 5, 8], "limit": 2, "restart": False}],
    "shewhart": [{"arl0": 100}],
    "stuck": [{"length": 3, "tolerance": 0.5, "restart": True}],
}
IN_UNITS = ("low", "high", "tolerance")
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
        scaled = {key: value * unit if key in IN_UNITS else value for key, value in settings.items()}
        return spc.Loop(make_model(model, unit), [kind(**scaled)])
    return spc.Loop(
        make_model(model, unit),
        controller=kind(**settings),
        plant=spc.Plant(gain=-1.5 * unit, inertia=0.4, delay=1),
        target=10 * unit,
        actuator=spc.Actuator(initial=50, min=0, max=100, max_step=8),
    )


def hard_readings(model):
    """Missing readings, a fault, a wild reading, a move that restarts the filter, and a stuck sensor."""
    readings = make_model(model).sample(400, seed=7)
    readings[[0, 3, 120, 121, 122, 123, 124, 399]] = np.nan
    readings[150:] -= 5
    readings[200] += 500
    readings[260:300] += 80
    readings[340:355] = readings[339]
    return readings


def outcome(part, model):
    loop = make_loop(part, model)
    table = loop.replay(hard_readings(model))
    loop.skip(5000)
    return table, loop.replay(hard_readings(model)), loop.state()


def family_outcome(model):
    readings = model.sample(150, seed=7)
    readings[[0, 40, 41, 42, 90]], readings[60] = np.nan, readings[60] + 500
    readings[110:120] += 80
    loop = spc.Loop(model, [Shewhart()])
    table = loop.run(readings)
    loop.skip(200)
    return table.to_csv(), loop.run(readings[:20]).to_csv(), loop.state()


def fits():
    """With gaps, outliers, seasons and a transform."""
    readings = spc.ARIMA(
        phi=[0.6], seasonal_theta=[0.4], period=3, mean=1, sigma=0.1, transform="log"
    ).sample(70, seed=1)
    readings[[0, 20]], readings[30], readings[50:] = np.nan, 9, readings[50:] * 3
    results = [
        spc.fit(readings, (1, 0, 1), robust=True, transform="log"),
        spc.fit(readings, (1, 1, 0), seasonal_order=(1, 0, 0, 3), drift=True),
        spc.fit(readings[21:], (0, 0, 1), seasonal_order=(0, 1, 1, 4), method="conditional"),
    ]
    return [(fit.summary(), fit.model, fit.missing.to_csv(), fit.forecast(2).to_csv()) for fit in results]


def study():
    """With every kind of fault, an input, noise and losses."""
    text = """
    process:
      model: {phi: [0.5], theta: [0.2], seasonal_phi: [0.3], period: 3}
      plant: {gain: 2, inertia: 0.3, delay: 1}
      feed_forward: &feed [{name: heat, plant: {gain: 0.5}, model: {d: 1, sigma: 0.2}}]
      actuator: {min: -2, max: 2, resolution: 0.1}
      noise: 0.1
      lost: 0.05
      spec: [-2, 2]
    faults:
      - {type: ramp, at: 20, size: 0.3, length: 10}
      - {type: sine, at: 40, size: 2, period: 5}
      - {type: variance, at: 40, scale: 2}
      - {type: theta, at: 60, to: [0.1, 0.4]}
      - {type: gain, at: 60, scale: 1.5}
      - {type: stuck, at: 80, length: 6}
    repair: {after: 2}
    policies: {a: {controller: mmse, dither: 0.2, feed_forward: *feed, monitors: [cusum, stuck]}}
    readings: 100
    runs: 20
    """
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(text)
        return spc.simulate(Path(folder, "study.yaml")).table.to_csv()
