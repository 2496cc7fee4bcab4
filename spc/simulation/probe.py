"""Whether a policy is unstable on the true plant. Short runs, or the actuator's limits, can hide that."""

import numpy as np

from spc.core.loop import Loop
from spc.core.part import is_built_in
from spc.core.plant import Plant
from spc.core.steering import Resting
from spc.families.regimes import Regimes
from spc.simulation.draws import Draws
from spc.simulation.rig import Rig
from spc.simulation.scene import STRETCHES, Scene, Truth
from spc.simulation.sums import COUNT, SQUARES
from spc.tuning.performance import near_target, steers_nonlinearly

SHORTEST = 20_000  # readings
KICK = 1e6  # sigmas, beside which a dead band and an offset are nothing
LINGERS = 0.9
LARGEST_MODEL = 100  # beyond which this takes longer than most studies


def is_unstable(loop: Loop, plant: Plant) -> bool:
    """Kick the bare controller once, and see whether that dies away."""
    controller, linear = loop.controller, loop.model._equivalent()
    if controller is None or isinstance(controller, Resting) or not is_built_in(type(controller)):
        return False
    if linear is None or (size := linear._recursion.size) > LARGEST_MODEL:
        return False
    model, target = near_target(loop), loop._process.target
    if steers_nonlinearly(loop) and not isinstance(loop.model, Regimes):  # a product of kicks never dies away
        return False
    belief = loop.model if steers_nonlinearly(loop) else model
    bare = Loop(belief, controller=controller, plant=loop.plant, target=target, costs=loop.costs, guard=None)
    readings = max(SHORTEST, 10 * STRETCHES * (size + plant.delay + bare._process.plant.delay))
    record = np.full(readings, target)
    record[2 * size] += KICK * model.sigma
    scene = Scene(Truth(model, plant, target, target, record=record), readings)
    rows = np.zeros((STRETCHES, COUNT))
    if not Rig(bare, 1, scene, Draws(scene, 0, 0)).score(0, readings, STRETCHES, rows):
        return True
    return bool(rows[-1, SQUARES] > LINGERS * rows[0, SQUARES])
