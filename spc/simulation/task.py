"""The piece of a study that one worker does: some runs of one policy."""

import pickle
from dataclasses import dataclass

import numpy as np

from spc.readings import Floats
from spc.simulation.draws import Draws
from spc.simulation.figures import PAIRED, measures_of
from spc.simulation.moments import Moments
from spc.simulation.probe import is_unstable
from spc.simulation.rig import Rig
from spc.simulation.scene import Scene
from spc.simulation.sums import COUNT
from spc.simulation.thinning import thinned

# These decide which random numbers a run gets, so they must not depend on the workers or the policy.
STEPS, MOST_RUNS = 2_000_000, 4096


def group_size(scene: Scene) -> int:
    return min(max(STEPS // scene.readings, 1), MOST_RUNS)


def groups(scene: Scene) -> range:
    return range(-(-scene.runs // group_size(scene)))


@dataclass(frozen=True)
class Task:
    scene: Scene
    loop: bytes
    every: int
    series: int
    group: int

    @property
    def runs(self) -> int:
        size = group_size(self.scene)
        return min(size, self.scene.runs - self.group * size)

    def rig(self) -> Rig:
        draws = Draws(self.scene, self.series, self.group)
        return Rig(pickle.loads(self.loop), self.every, self.scene, draws)


@dataclass(frozen=True)
class Outcome:
    moments: Moments
    paired: Floats  # run by run
    delays: Floats  # how many detections came after each number of readings
    unstable: bool


def perform(task: Task) -> Outcome | None:
    """None if the loop ran away."""
    scene, rig = task.scene, task.rig()
    rows = np.zeros((task.runs * scene.stretches, COUNT))
    if not rig.score(scene.warm_up, scene.readings, scene.stretches, rows):
        return None
    unstable = task.group == 0 and any(
        is_unstable(pickle.loads(task.loop), thinned(plant, task.every)) for plant in scene.lasting_plants
    )
    with np.errstate(over="ignore", invalid="ignore"):  # the error of a figure near 1e200 is unknown
        measures = measures_of(rows, scene)
        return Outcome(Moments.of(measures), measures[: len(PAIRED)].copy(), np.array(rig.delays), unstable)
