"""The random numbers of some runs. They depend on the scene alone, so every policy gets the same."""

import numpy as np

from spc.models.arima import ARIMA
from spc.readings import Floats
from spc.simulation.normals import Normals
from spc.simulation.scene import Scene

CHUNK = 4096
SHOCKS, NOISE, LOSSES, STARTS, DITHER, PHASES, FIRST_INPUT = range(7)


class Draws:
    """Each use has a stream of its own, so that adding noise, say, leaves the shocks as they were.

    `series` tells apart sets of runs that must be independent, and `group` the tasks within one.
    """

    def __init__(self, scene: Scene, series: int, group: int) -> None:
        self.truth = scene.truth
        self.seed, self.place = scene.seed, (series, group)
        self.streams: dict[int, np.random.Generator] = {}
        self.normal_streams: dict[int, Normals] = {}
        self.shocks, self.noise, self.losses = np.zeros((3, CHUNK))
        self.inputs = np.zeros((len(self.truth.inputs), CHUNK))

    def sequence(self, use: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(*self.place, use))

    def normals(self, use: int) -> Normals:
        if use not in self.normal_streams:
            self.normal_streams[use] = Normals(self.sequence(use))
        return self.normal_streams[use]

    def stream(self, use: int) -> np.random.Generator:
        if use not in self.streams:
            self.streams[use] = np.random.Generator(np.random.SFC64(self.sequence(use)))
        return self.streams[use]

    def refill(self) -> None:
        truth = self.truth
        shocked = truth.record is None and isinstance(truth.model, ARIMA)
        if shocked and truth.shocks.type == "normal":
            self.normals(SHOCKS).fill(self.shocks)
        elif shocked:
            truth.shocks.fill(self.stream(SHOCKS), self.shocks)
        if truth.noise:
            self.normals(NOISE).fill(self.noise)
        if truth.lost:
            self.stream(LOSSES).random(out=self.losses)
        for index, shocks in enumerate(self.inputs):
            self.normals(FIRST_INPUT + index).fill(shocks)

    def start(self, model: ARIMA) -> Floats:
        """A state from a stationary model's own law, in sigmas."""
        root = model._recursion.root
        # Not by BLAS, whose last bits may depend on how many threads it has.
        return np.asarray(np.einsum("i,ij->j", self.stream(STARTS).standard_normal(len(root)), root))

    def phase(self, every: int) -> int:
        """The first reading that a slower policy takes."""
        return 1 + int(self.stream(PHASES).random() * every)

    def dither(self) -> float:
        return self.stream(DITHER).random()
