"""Draws the README's picture: `python docs/picture.py`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import spc
from spc.controllers import MMSE
from spc.monitors import Shewhart

BLUE, ALARM, INK = "#0072b2", "#d55e00", "#1f2933"
FAULT = 220

model = spc.ARIMA(d=1, theta=[0.6])
readings = model.sample(300, seed=3, start=80)
readings[FAULT:] += 5
ordinary = spc.chart(readings).table
ours = spc.Loop(model, [Shewhart()], controller=MMSE(), target=80).replay(readings)

figure, (first, second, third) = plt.subplots(1, 3, figsize=(11, 2.7), layout="constrained")
panels = [
    (first, "An ordinary chart", readings, ordinary["signal"] != 0, ordinary[["lower", "upper"]].iloc[0]),
    (second, "A chart of the forecast errors", ours["z"], ours["alarm"], (-3, 3)),
    (third, "The same process, adjusted", ours["value"], np.zeros(len(readings), bool), ()),
]
for axes, title, values, flagged, limits in panels:
    axes.plot(np.asarray(values), color=BLUE, linewidth=0.8)
    axes.plot(np.flatnonzero(flagged), np.asarray(values)[flagged], ".", color=ALARM)
    for limit in limits:
        axes.axhline(limit, color=INK, linewidth=0.8)
    axes.set_title(title + f": {flagged.sum()} flagged" * bool(len(limits)), loc="left", fontsize=10)
    axes.set_xlabel(f"reading (simulated, with a step at {FAULT})", fontsize=8)
    axes.spines[["top", "right"]].set_visible(False)
third.sharey(first)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
