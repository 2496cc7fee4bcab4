"""The config that `spc fit` writes: short, commented, and ready for `spc run`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from spc.files.budget import budget_in_words, checksum_of
from spc.files.config import FORMAT
from spc.files.layout import Interval, interval_from
from spc.files.rounding import rounded_model
from spc.files.yaml_text import comment, spelt
from spc.fitting.calibrated import Calibrated
from spc.fitting.error_law import WILD
from spc.fitting.plant_advice import dither_size, obstacle_in_words, proposed_test, recommendation
from spc.fitting.plant_evidence import PlantFit
from spc.fitting.result import Fit
from spc.fitting.settings import has_codes
from spc.models.arima import ARIMA
from spc.models.model import Model
from spc.phrases import amount, beside
from spc.readings import Floats

_DRIFT = (
    "  # - {type: limits, low: ..., high: ...}  # for a slow drift, which the forecast follows unnoticed\n"
)
_ALONE = (
    "Without a controller beside it, dither leaves the loop open; and without a plant, the monitors will "
    "take its effect for faults."
)
_ADJUSTMENT = """\
# To adjust towards the target, say how far one unit of the setting moves the readings:
# plant: {gain: 1.0}
# controller: {type: mmse}
"""


@dataclass(frozen=True)
class Watching:
    """The keys of each monitor and, if their limits were found, for which budget."""

    monitors: list[dict[str, Any]]
    found: Calibrated | None
    budget: str  # as typed
    interval: Interval | None

    def promise(self) -> str:
        assert self.found is not None
        wait = budget_in_words(self.found.false_alarms, self.interval)
        return f"one false alarm in {wait}, {self.found._basis()}"


def draft_config(
    fit: Fit,
    name: str,
    origin: str,
    section: Mapping[str, object],
    level: float,
    watching: Watching,
    target: float | None = None,
    logged: Floats | None = None,
) -> str:
    """`origin` says what was fitted, `section` is the `input`, and `level` is a typical reading.

    `logged` are the settings of the whole file, which the config must be able to run on.
    """
    if fit.plant is None:  # a loop cannot use the settings without one
        section = {key: each for key, each in section.items() if key != "applied"}
    remarks = [f"Fitted to {origin}.", fit._verdict.headline]
    top = [*(comment(remark) for remark in remarks), f"format: {FORMAT}", f"name: {spelt(name)}"]
    if section:
        top.append(f"input: {spelt(section)}")
    settings = rounded_model(fit)._written()
    linear = settings.get("arima", settings)
    signs = "; theta is minus the ma of R and statsmodels" * bool({"theta", "seasonal_theta"} & set(linear))
    model = [
        f"# {fit._form}{signs}.",
        "model:",
        *(f"  {k}: {spelt(v)}" for k, v in settings.items()),
    ]
    parts = [
        "\n".join(top) + "\n",
        "\n".join(model) + "\n",
        _monitors(watching, section, settings, fit.model),
    ]
    if fit.plant:
        parts.append(_adjustment(fit, level, target, logged))
    elif fit._plant_fit:
        parts.append(_test(fit._plant_fit, fit.model.sigma))
    elif target is not None:
        parts.append(f"target: {spelt(target)}\n{_ADJUSTMENT}")
    elif fit.verdict == "wandering":
        parts.append(f"# target: {level:.6g}  # where the readings should be\n{_ADJUSTMENT}")
    return "\n".join(parts)


def _adjustment(fit: Fit, level: float, target: float | None, logged: Floats | None) -> str:
    assert fit._plant_fit is not None
    assert fit.plant is not None
    plant, settings, advice = fit.plant, fit._plant_fit.settings, recommendation(fit)
    if plant.inertia is None:
        # Rounding must not move the gain, which may be a small difference over another.
        shape = {key: [float(f"{each:.7g}") for each in getattr(plant, key)] for key in ("omega", "delta")}
        keys: dict[str, object] = {key: terms for key, terms in shape.items() if terms}
    else:
        table = fit.coefficients
        keys = {"gain": 0, "inertia": 0} | {
            key: float(beside(*table.loc[key])) for key in ("gain", "inertia") if key in table.index
        }
    low, high = (amount(end) for end in fit.gain_interval or ())
    lowest, highest = float(settings.held.min()), float(settings.held.max())
    # Only by its range can a loop tell a sentinel from a setting.
    mark, remark = (
        ("", "the range in the log, which keeps its sentinels out; widen it to the real limits")
        if len(settings.sentinels) or (logged is not None and has_codes(logged))
        else ("# ", "the range in the log; give the real limits before adjusting")
    )
    lines = [
        f"target: {spelt(level)}  # the median reading: put the real target here"
        if target is None
        else f"target: {spelt(target)}",
        f"# The gain lies from {low} to {high}, with 95% confidence.",
        f"plant: {spelt(keys | {'delay': plant.delay})}",
        "actuator:",
        f"  initial: {spelt(fit.initial)}  # the model describes the readings under this setting",
        *["  # Before a live start, put the setting that is then in force here."] * bool(fit.model.d),
        f"  {mark}min: {spelt(lowest)}  # {remark}",
        f"  {mark}max: {spelt(highest)}",
        comment(f"{'Recommended' if advice.controller else 'No controller'}: {advice.reason}."),
        *([f"controller: {spelt(advice.controller)}"] if advice.controller else []),
    ]
    return "\n".join(lines) + "\n"


def _test(found: PlantFit, sigma: float) -> str:
    test = proposed_test(found, sigma)
    remark = comment(f"No plant: {obstacle_in_words(found)}. {test[0].upper()}{test[1:]}. {_ALONE}")
    return (
        f"{remark}\n# actuator: {{initial: {spelt(float(found.settings.held[-1]))}}}  # as last logged\n"
        f"# dither: {spelt(dither_size(found) or 'SIZE')}\n"
    )


def _monitors(
    watching: Watching, section: Mapping[str, object], settings: dict[str, object], model: Model
) -> str:
    listed = "".join(f"  - {spelt(keys)}\n" for keys in watching.monitors)
    wanders = model.d if isinstance(model, ARIMA) else model._unknowns
    drifts_unseen = wanders > 0 and all(str(keys["type"]).lower() != "limits" for keys in watching.monitors)
    text, found = f"monitors:\n{listed}{_DRIFT * drifts_unseen}", watching.found
    if found is None:
        return text
    # A time needs the interval beside it.
    timed = section.get("interval", "none") != "none" and interval_from(watching.budget).timed
    budget = "".join(watching.budget.lower().split()) if timed else float(f"{found.false_alarms:.9g}")
    record: dict[str, object] = {"false_alarms": budget, "errors": found.errors}
    record |= {"confidence": found.confidence} if found.confidence else {}
    record["checksum"] = checksum_of(settings, watching.monitors, found.monitors, found.false_alarms)
    remark = f"The limits give {watching.promise()}. For others, fit again with --false-alarms or --monitors."
    guard = f"guard: {found.guard:g}  # smaller errors are usual here\n" * (found.guard > WILD)
    return f"{comment(remark)}\nfalse_alarms: {spelt(budget)}\n{text}calibrated: {spelt(record)}\n{guard}"
