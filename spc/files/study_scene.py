"""All of a study's keys but its policies."""

from typing import Any

from spc import checks
from spc.errors import InputError, refusal
from spc.files.document import Entry
from spc.files.editing import keys_of
from spc.files.parts import built, value_of
from spc.files.study_faults import read_faults
from spc.files.study_sources import Sources
from spc.files.study_truth import read_truth
from spc.simulation.scene import Prices, Scene

READINGS, RUNS, LONGEST_WARM_UP = 1000, 1000, 1000
MOST = 10**12


def read_scene(root: Entry, sources: Sources) -> Scene:
    keys = {key: entry for key, entry in keys_of(root).items() if not entry.is_nothing()}
    truth = read_truth(keys["process"], sources)
    record = truth.record
    given: dict[str, Any] = {
        key: value_of(keys[key]) for key in ("readings", "runs", "warm_up", "seed", "within") if key in keys
    }
    with root.blamed():
        longest, usual = (MOST, READINGS) if record is None else (len(record), len(record))
        readings = checks.whole("readings", given.get("readings", usual), 1, longest)
        runs = checks.whole("runs", given.get("runs", RUNS if record is None else 1), 1, MOST)
        if record is not None and runs > 1:
            raise refusal("runs", "be 1 for a file that is replayed", runs, "'shocks: resampled' makes more")
    listed = "faults" in keys and not keys["faults"].is_blank()
    faults = read_faults(keys["faults"], truth, readings) if listed else ()
    prices = built(keys["costs"], Prices) if "costs" in keys else None
    repair_after = _repair(keys["repair"]) if "repair" in keys else None
    with root.blamed():
        first = min((fault.at for fault in faults), default=readings)
        usual = min(readings // 10, LONGEST_WARM_UP, first - 1)
        warm_up = checks.whole("warm_up", given.get("warm_up", usual), 0, readings - 1)
        if warm_up >= first:
            raise refusal("warm_up", f"end before the first fault, at {first:,}", warm_up)
        within = checks.whole("within", given["within"], 1, MOST) if "within" in given else None
        seed = checks.whole("seed", given.get("seed", 0), 0, 2**64)
        scene = Scene(truth, readings, warm_up, runs, seed, faults, within, repair_after, prices)
        if not scene.counts[1].any():
            raise InputError("every reading after the warm-up is missing", "process")
    if not faults and (within or repair_after is not None):
        sources.warn("within and repair have no effect without faults")
    return scene


def _repair(entry: Entry) -> int | None:
    if isinstance(entry.content, dict):
        after = value_of(entry.content["after"]) if entry.keys(["after"]) else 0
        with entry.blamed():
            return checks.whole("after", after, 0, MOST)
    if type(entry.value()) is not bool:
        raise entry.refusal("be true, false, or the readings that it takes, as in {after: 5}")
    return 0 if entry.value() else None
