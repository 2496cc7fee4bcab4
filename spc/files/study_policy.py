"""A study's policies: loop configs, in which what is left out is the truth."""

import pickle
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, partial

from spc import checks
from spc.core.loop import Loop
from spc.core.stand_in import only_arima
from spc.errors import InputError, UnstableError, brief
from spc.files.config import FORMAT, KEYS, check_format, config_from
from spc.files.document import Entry
from spc.files.editing import entry_of, keys_of, placed
from spc.files.parts import value_of
from spc.files.rounding import rounded_model
from spc.files.study_sources import Sources
from spc.files.study_sweep import Change
from spc.files.study_truth import about_target, stated
from spc.files.study_winner import config_text
from spc.files.yaml_text import as_written
from spc.fitting.arima_fitting import fit_arima
from spc.models.model import Model
from spc.simulation.scene import Scene
from spc.simulation.study import Policy
from spc.simulation.thinning import thinned

SLOWEST = 100_000
HISTORY, LONGEST_HISTORY = 100_000, 10_000_000  # readings that are fitted, and that are made for it


class Policies:
    """Makes those of one scene. `made` is shared, since finding limits can take seconds."""

    def __init__(self, scene: Scene, process: Entry, sources: Sources, made: dict[str, Policy]) -> None:
        self.scene, self.process, self.sources, self.made = scene, process, sources, made

    def policy(self, name: str, entry: Entry, changes: Iterable[Change]) -> Policy:
        entry = self._merged(entry)
        # Shorter first: `every` decides which plant is copied, and a whole controller comes before its keys.
        for steps, value in sorted(changes, key=lambda change: len(change[0])):
            unstated = self._truth(entry, steps[:1]) if len(steps) > 1 else {}
            entry = self._merged(placed(entry, steps, value, unstated))
        check_format(entry, FORMAT)
        every = self._every(entry)
        keys = {key: each for key, each in entry.keys([*KEYS, "config", "every"]).items() if key != "every"}
        acts = any(keys[key].value() for key in ("controller", "dither") if key in keys)
        wanted = ["model", "target", *["plant", "actuator", "costs"] * acts]
        keys = self._truth(entry, wanted) | keys
        if str(keys["model"].content).lower() == "arima":
            keys["model"] = self._fitted(keys["model"], every)
        keys["model"] = about_target(keys["model"], keys["target"])
        self._check_inputs(keys)
        config = replace(entry, content=keys)
        sensors = self.scene.truth.model._further_sensors  # against which `_made` checks the policy's
        if (text := f"{every} {sensors} {as_written(config)}") not in self.made:
            self.made[text] = self._made(name, config, every)
        return self.made[text]

    def _merged(self, entry: Entry) -> Entry:
        """No loop can do without a model, a plant or a target, so a null for one leaves it to the truth."""
        merged = self.sources.merged(entry)
        keys = {
            key: each
            for key, each in keys_of(merged).items()
            if not (key in ("model", "plant", "target") and each.is_nothing())
        }
        return replace(merged, content=keys)

    def _fitted(self, entry: Entry, every: int) -> Entry:
        """The ARIMA that a long history of the truth's model gives."""
        truth = self.scene.truth
        start = truth.start if truth.model._unknowns else 0.0
        with entry.blamed():
            return entry_of(_arima_for(truth.model, start, every)._written(), entry, entry.path)

    def _every(self, entry: Entry) -> int:
        owner = entry if "every" in keys_of(entry) or "every" not in stated(self.process) else self.process
        given = value_of(keys_of(owner)["every"]) if "every" in keys_of(owner) else None
        with owner.blamed():
            return checks.whole("every", 1 if given is None else given, 1, min(self.scene.scored, SLOWEST))

    def _truth(self, entry: Entry, keys: Iterable[str]) -> dict[str, Entry]:
        """Those of `keys` that the policy leaves out, as its own interval shows them."""
        truth, prices, every = self.scene.truth, self.scene.prices, self._every(entry)
        values: dict[str, object] = {}
        wanted = [key for key in keys if key not in keys_of(entry)]
        if "model" in wanted:
            try:
                model = truth.model
                if every > 1:
                    model = only_arima(model, "resampling", "'model: arima' fits one").resample(every)
            except InputError as error:
                raise entry.mistake(
                    f"{entry.path} needs its own model, of one reading in {every}: {error}"
                ) from None
            values["model"] = model._written()
        if "plant" in wanted:
            plant = thinned(truth.plant, every)
            shape = {"gain": plant.gain, "inertia": plant.inertia, "delay": plant.delay}
            terms = plant._settings() if plant.inertia is None else shape
            values["plant"] = {key: each for key, each in terms.items() if each}
        if "target" in wanted:
            values["target"] = truth.target
        if "costs" in wanted and prices and prices.off_target:
            values["costs"] = {
                "off_target": prices.off_target * every,
                "adjustment": prices.adjustment,
                "reading": prices.reading,
            }
        entries = {key: entry_of(value, entry, f"{entry.path}.{key}") for key, value in values.items()}
        if "actuator" in wanted and (actuator := stated(self.process).get("actuator")):
            entries["actuator"] = actuator
        return entries

    def _check_inputs(self, keys: Mapping[str, Entry]) -> None:
        known = [each.name for each in self.scene.truth.inputs]
        listed = keys["feed_forward"].content if "feed_forward" in keys else []
        for item in listed if isinstance(listed, list) else []:
            if (name := keys_of(item).get("name")) and name.text() not in known:
                raise name.mistake(
                    f"the true process has no input {brief(name.text())}; describe it in process.feed_forward"
                )

    def _made(self, name: str, config: Entry, every: int) -> Policy:
        text = partial(config_text, config, every)
        try:
            read = config_from(config)
        except UnstableError as error:
            return Policy(None, every, text, str(error))
        known = self.scene.truth.model._further_sensors
        if unknown := [each for each in read.loop.model._further_sensors if each not in known]:
            raise config.mistake(f"the true process has no sensor {brief(unknown[0])} in its further_sensors")
        self.sources.warn(*(f"in {name}, {warning}" for warning in read.warnings))
        return Policy(_pickled(read.loop, config), every, text, watches=bool(read.loop.monitors))


@lru_cache(maxsize=64)
def _arima_for(model: Model, start: float, every: int) -> Model:
    count = min(HISTORY * every, LONGEST_HISTORY)
    readings = model.sample(count, seed=0, start=start)[::every]
    return rounded_model(fit_arima(readings, None, "bic"))


def _pickled(loop: Loop, config: Entry) -> bytes:
    try:
        return pickle.dumps(loop)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise config.mistake(
            f"{config.path} has a plug-in that cannot be sent to a worker: {error}"
        ) from None
