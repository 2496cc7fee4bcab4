"""How often an episode's diagnosis is right."""

import numpy as np
from scipy.signal import lfilter

import spc
from spc.monitors import CUSUM, Cuscore, Shewhart, VarianceEWMA

THETA, RUNS = 0.8, 500
CALM, WITHIN, AFTER = 100, 30, 60  # readings
FAULTS = {"spike": 5, "step": 3, "ramp": 0.5, "variance": 2}
AGES = np.maximum(np.arange(1, CALM + AFTER + 1) - CALM, 0)
SHAPES = {"spike": AGES == 1, "step": AGES > 0, "ramp": AGES, "variance": 0 * AGES}


def caught(fault: str, size: float, random: np.random.Generator) -> spc.Episode | None:
    """The first episode with an alarm soon after the onset."""
    shocks = random.normal(size=len(AGES)) * np.where((AGES > 0) & (fault == "variance"), size, 1)
    monitors = [Shewhart(), CUSUM(), Cuscore(), VarianceEWMA()]
    loop = spc.Loop(spc.ARIMA(d=1, theta=[THETA]), monitors, false_alarms=500)
    table = loop.run(lfilter([1, -THETA], [1, -1], shocks) + size * SHAPES[fault])
    if not table["alarm"][CALM : CALM + WITHIN].any():
        return None
    return next(episode for episode in loop.episodes if episode.end > CALM)


def main() -> bool:
    print(f"\nDiagnoses of {RUNS} faults each: caught, named rightly, and of those dated and sized rightly")
    random = np.random.default_rng(0)
    for fault, size in FAULTS.items():
        episodes = [each for _ in range(RUNS) if (each := caught(fault, size, random))]
        named = [each for each in episodes if each.fault == fault]
        dated = np.mean([abs(each.onset - CALM - 1) <= 2 for each in named])
        sized = np.mean([abs(each.size - size) <= 2 * each.size_se for each in named])
        shares = len(episodes) / RUNS, len(named) / len(episodes), dated, sized
        print(f"  {f'{fault} of {size}':20}" + "".join(f"{share:8.0%}" for share in shares))
    return True
