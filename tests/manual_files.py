"""Small stand-ins for the reader's own exports and configs, under the names that the manual gives them."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import spc
from spc.families import ARFIMA, NEAR
from tests.manual import ROOT

MODEL = spc.ARIMA(d=1, theta=[0.7], sigma=2)
FILM = """
target: 80
model: {d: 1, theta: [0.7], sigma: 2}
monitors: [shewhart]
plant: {gain: 1.2}
"""


def timed(columns):
    table = pd.DataFrame(columns).round(3)
    table.insert(0, "time", pd.date_range("2026-03-01", periods=len(table), freq="h"))
    return table


def export():
    return timed({"thickness": MODEL.sample(400, seed=1, start=80)})


def log():
    valve = np.tile(np.repeat([50, 60, 45], 10), 10)
    return timed({"thickness": MODEL.sample(300, seed=1, start=80) + 1.2 * (valve - 50), "valve": valve})


def rings():
    diameters = spc.ARIMA(mean=74, sigma=0.01).sample(150, seed=1)
    return pd.DataFrame({"lot": np.repeat(np.arange(1, 31), 5), "diameter": diameters.round(3)})


def tags():
    """One for each verdict, and one that cannot be fitted."""
    temperature = spc.ARIMA(phi=[0.5], mean=180).sample(600, seed=1)
    temperature[100:105] = np.nan
    return timed(
        {
            "Line 1/Flow": MODEL.sample(600, seed=2, start=200),
            "Torque": 40 + spc.ARIMA().sample(600, seed=3) * np.linspace(1, 6, 600),  # ever noisier
            "TI-101.PV": temperature,
            "SP": 50,
        }
    )


TABLES = {
    "export.csv": export,
    "export.xlsx": export,
    "today.csv": lambda: export().assign(valve=50),
    "log.csv": log,
    "rings.csv": rings,
    "tags.csv": tags,
    "waits.csv": lambda: timed({"wait": NEAR(alpha=0.6, beta=0.7, mean=10).sample(300, seed=1)}),
    "levels.csv": lambda: timed({"level": ARFIMA(d=0.3, sigma=70, mean=1148).sample(300, seed=1)}),
}
CONFIGS = {
    "film.yaml": FILM + "input: {value: thickness, applied: valve}\ncontroller: mmse\n",
    "loop.yaml": FILM,
    "configs/film.yaml": FILM,
}


def furnish(text):
    """Put the demo's files into the current folder, and the stand-ins that this text may want."""
    only_data = shutil.ignore_patterns("__*")
    shutil.copytree(ROOT / "configs", ".", ignore=only_data, dirs_exist_ok=True)
    shutil.copytree(ROOT / "simulations", "simulations", ignore=only_data)
    for name, config in CONFIGS.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(config)
    for name, table in TABLES.items():
        if name in text:
            write = pd.DataFrame.to_excel if name.endswith(".xlsx") else pd.DataFrame.to_csv
            write(table(), name, index=False)
