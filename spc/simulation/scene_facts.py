"""A scene in words."""

from spc.core.plant import Plant
from spc.phrases import amount, counted
from spc.simulation.faults import NEVER, Fault
from spc.simulation.scene import Scene

MOST_FAULTS = 5


def facts_of(scene: Scene) -> dict[str, str]:
    truth, shocks = scene.truth, scene.truth.shocks
    faults, within, repair = scene.faults, scene.within, scene.repair_after
    departures = {
        f"{shocks.type} shocks" + f" with df {shocks.df:g}" * (shocks.type == "t"): shocks.type != "normal",
        f"measurement noise of {truth.noise:g}": truth.noise,
        f"{100 * truth.lost:g}% of readings lost": truth.lost,
        counted(len(truth.inputs), "measured input"): truth.inputs,
    }
    source = repr(truth.model) if truth.record is None else "as recorded"
    warm_up = f", scored after the first {scene.warm_up:,}" * bool(scene.warm_up)
    facts = {
        "Process": ", ".join([source, *(text for text, applies in departures.items() if applies)]),
        "Plant": repr(truth.plant) * (truth.plant != Plant(gain=1)),
        "Target": f"{truth.target:.10g}",
        "Faults": "; ".join(map(_fault, faults[:MOST_FAULTS])) + "; ..." * (len(faults) > MOST_FAULTS),
        "Detection": f"an alarm within {counted(within, 'reading')}" if within and faults else "",
        "Repair": "" if repair is None else f"{counted(repair + 1, 'reading')} after an alarm",
        "Runs": f"{scene.runs:,}, each of {counted(scene.readings, 'reading')}{warm_up}; seed {scene.seed}",
    }
    return {key: text for key, text in facts.items() if text}


def _fault(fault: Fault) -> str:
    what = {
        "variance": f"sigma times {fault.scale:g}",
        "gain": f"the gain times {fault.scale:g}",
        "theta": f"theta {list(fault.theta)}",
        "stuck": "a stuck sensor",
        "ramp": f"a ramp of {amount(fault.size)} a reading",
        "sine": f"a sine of {amount(fault.size)} with a period of {fault.period:g}",
    }.get(fault.type, f"a {fault.type} of {amount(fault.size)}")
    if fault.end == fault.at:
        return f"{what} at {fault.at:,}"
    return f"{what} from {fault.at:,}" + f" to {fault.end:,}" * (fault.end != NEVER)
