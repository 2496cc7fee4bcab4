"""A study's `process`: the truth."""

from dataclasses import replace
from typing import Any

from spc import checks
from spc.core.actuator import Actuator
from spc.core.plant import Plant
from spc.core.stand_in import only_arima
from spc.errors import InputError, refusal
from spc.files.document import Entry
from spc.files.editing import entry_of
from spc.files.parts import built, filled, input_from, layout_from, model_from, value_of
from spc.files.study_record import Record, errors_of, record_of
from spc.files.study_sources import Sources
from spc.phrases import amount, counted
from spc.simulation.scene import Truth
from spc.simulation.shocks import LAWS, Shocks

OF_A_LOOP = ("model", "plant", "target", "actuator", "feed_forward", "input")
KEYS = ("config", *OF_A_LOOP, "start", "shocks", "noise", "lost", "every", "spec")
SPREAD = 1.25  # of resampled errors over the model's sigma, or the reverse, that is worth a word


def stated(process: Entry) -> dict[str, Entry]:
    return {key: entry for key, entry in process.keys(KEYS).items() if not entry.is_nothing()}


def about_target(model: Entry, target: Entry | None) -> Entry:
    """A stationary model without a mean lies at the target, not at 0."""
    if target is None or not isinstance(model.content, dict) or "mean" in model.content:
        return model
    if type(target.value()) not in (int, float) or (read := model_from(model))._unknowns:
        return model
    if "mean" not in read._settings() or "arima" in model.content:
        return model
    if read._power is not None:
        raise model.mistake(f"{model.path} needs a mean, on the transformed scale")
    return replace(
        model, content=model.content | {"mean": entry_of(target.value(), target, f"{model.path}.mean")}
    )


def read_truth(process: Entry, sources: Sources) -> Truth:
    keys = stated(process)
    if "model" not in keys:
        raise process.mistake("process needs a model, such as 'model: {d: 1, theta: [0.7], sigma: 1}'")
    model = model_from(about_target(keys["model"], keys.get("target")))
    plant = built(keys["plant"], Plant) if "plant" in keys else Plant(gain=1)
    actuator = built(keys["actuator"], Actuator) if "actuator" in keys else Actuator()
    listed = filled(keys["feed_forward"]).items() if "feed_forward" in keys else []
    inputs = tuple(map(input_from, listed))
    shocks = _shocks(keys["shocks"]) if "shocks" in keys else Shocks()
    given: dict[str, Any] = {
        key: value_of(keys[key]) for key in ("target", "start", "noise", "lost", "spec") if key in keys
    }
    with process.blamed():
        target = checks.number("target", given.get("target", model._home()))
        truth = Truth(
            model,
            plant,
            target,
            checks.number("start", given.get("start", target)),
            shocks,
            inputs=inputs,
            noise=checks.number("noise", given.get("noise", 0), at_least=0),
            lost=checks.number("lost", given.get("lost", 0), at_least=0, below=1),
            spec=checks.ends("spec", given["spec"]) if "spec" in given else None,
        )
        if "shocks" in keys:
            only_arima(model, "shocks", "another family has a law of its own, so leave the key out")
        if len({each.name for each in inputs}) < len(inputs):
            raise InputError("the inputs of feed_forward must have different names", "feed_forward")
    record = _record(keys["input"], truth, actuator, sources) if "input" in keys else None
    with process.blamed():
        truth = _with_record(truth, record, keys, sources)
        _check_level(truth, given)
    for each, entry in zip(inputs, listed, strict=True):
        if each.model is None and truth.record is None:
            raise entry.mistake(f"{entry.path} needs a model, by which the study can make its values")
    return truth


def _shocks(entry: Entry) -> Shocks:
    keys = entry.keys(("type", "df")) if isinstance(entry.content, dict) else {"type": entry}
    if "type" not in keys:
        raise entry.refusal(f"have a type ({', '.join(LAWS)})")
    name, df = keys["type"].text().lower(), value_of(keys["df"]) if "df" in keys else None
    with entry.blamed():
        if (checks.choice("type", name, LAWS) == "t") != (df is not None):
            raise InputError("the type t, and no other, takes df, as in {type: t, df: 5}")
        return Shocks(name) if df is None else Shocks(name, checks.number("df", df, above=2))


def _record(section: Entry, truth: Truth, actuator: Actuator, sources: Sources) -> Record | None:
    layout = layout_from(section)
    if layout.file is None:
        return None
    names = tuple(each.name for each in truth.inputs)
    batch, source = sources.table(replace(layout, measured=names, target=None, manual=None), section)
    with section.blamed():
        return record_of(batch, source, truth.plant, actuator.initial)


def _with_record(truth: Truth, record: Record | None, keys: dict[str, Entry], sources: Sources) -> Truth:
    resampled = truth.shocks.type == "resampled"
    if record is not None and truth.model._further_sensors:
        raise InputError("a study replays one column of a file, so it can have no further_sensors", "input")
    if record is None:
        if resampled:
            raise InputError("resampled shocks need a history, such as 'input: {file: export.csv}'", "shocks")
        return truth
    if not resampled:
        for key in ("shocks", "start"):
            if key in keys:
                raise InputError(f"a file that is replayed has its own {key}; leave the key out", key)
        return replace(truth, record=record.unadjusted, recorded_inputs=record.inputs)
    pool, wild = errors_of(record, truth.model, truth.inputs)
    if wild:
        sources.warn(f"the shocks are drawn without the history's {counted(wild, 'wild reading')}")
    if not 1 / SPREAD < (spread := float(pool.std())) < SPREAD:
        sources.warn(
            f"the history's errors are {amount(spread, 3)} times the model's sigma, and keep that size"
        )
    return replace(truth, shocks=Shocks("resampled", pool=pool))


def _check_level(truth: Truth, given: dict[str, Any]) -> None:
    wanders = truth.model._unknowns
    if "start" in given and not wanders:
        raise refusal("start", "be left out for a model without differences", truth.start, "give its mean")
    if wanders and "target" not in given and (truth.record is not None or "start" in given):
        raise InputError("give the target, from which the deviations are measured")
    if wanders and truth.model._power is not None:
        for key in ("target", "start"):
            if getattr(truth, key) <= 0:
                raise refusal(key, "be above 0 under a transform", getattr(truth, key))
