"""A study from its YAML file."""

import math
import os
from dataclasses import replace
from pathlib import Path

from spc import checks
from spc.errors import InputError
from spc.files.config import check_format
from spc.files.document import Entry, read_document
from spc.files.editing import keys_of, placed
from spc.files.study_policy import Policies
from spc.files.study_scene import read_scene
from spc.files.study_search import Sought
from spc.files.study_sources import Sources
from spc.files.study_sweep import SCENE_KEYS, Point, changes, points, read_axes, shown
from spc.files.study_truth import OF_A_LOOP
from spc.models.arima import ARIMA
from spc.phrases import amount
from spc.simulation.conduct import conduct
from spc.simulation.result import Simulation
from spc.simulation.scene import Scene
from spc.simulation.search import usual_trials
from spc.simulation.study import Candidates, Policy, Row, Study, steps_of
from spc.workers import Workers

FORMAT = 1
KEYS = ("format", "name", "policies", *SCENE_KEYS, "sweep", "search")
LEAST = "a process and policies, such as 'process: {model: {d: 1}}' and 'policies: {none: {}}'"
MOST_ROWS, MOST_RIVALS = 10_000, 1000
MOST_STEPS, MOST_ON_A_CLUSTER = 1e11, 1e13
STEPS_A_DAY = 1e12  # of one core


def simulate(path: str | os.PathLike[str], *, jobs: int = 1, scheduler: str | None = None) -> Simulation:
    """Compare the policies of a study file. A mistake raises `InputError` with its line, before any work.

    Parameters
    ----------
    jobs
        How many processes work at once; -1 for one on each core. The result does not depend on it.
    scheduler
        The address of a Dask cluster to work on instead.

    Examples
    --------
    >>> import pathlib, tempfile, spc
    >>> study = '''
    ... process: {model: {d: 1, theta: [0.7]}, target: 80}
    ... policies: {none: {}, mmse: {controller: mmse}}
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "study.yaml")
    ...     _ = path.write_text(study)
    ...     table = spc.simulate(path).table
    >>> table.loc[table["best"], ["policy", "mse"]].round(1).values.tolist()
    [['mmse', 1.0]]
    """
    workers = Workers(None if jobs == 1 and scheduler is not None else jobs, scheduler)
    study = read_study(checks.path(path), scheduler is not None)
    with workers:
        return Simulation(conduct(study, workers))


def read_study(path: Path, on_cluster: bool = False) -> Study:
    root = read_document(path, LEAST)
    check_format(root, FORMAT)
    if isinstance(root.content, dict) and "model" in root.content and "process" not in root.content:
        raise InputError(f"{path} is a loop's config, not a study, which needs {LEAST}")
    keys = {key: entry for key, entry in root.keys(KEYS).items() if not entry.is_nothing()}
    if "process" not in keys or "policies" not in keys:
        raise root.mistake(f"a study needs {LEAST}")
    name = keys["name"].text() if "name" in keys else None
    with root.blamed():
        name = path.stem if name is None else checks.label("name", name)
    reader = _Reader(root, keys)
    steps = reader.steps(MOST_ON_A_CLUSTER if on_cluster else MOST_STEPS)
    owners = {axis.key: axis.owner for axis in (*reader.swept, *reader.sought) if axis.owner is not None}
    return Study(name, reader.rows(), steps, owners, reader.sources.warnings, [path, *reader.sources.files])


class _Reader:
    def __init__(self, root: Entry, keys: dict[str, Entry]) -> None:
        self.root, self.sources = root, Sources()
        self.blamed_for_size = keys.get("sweep", root)
        self.entries = _named(keys["policies"])
        self.swept, self.sought = read_axes(keys.get("sweep"), keys.get("search"), self.entries)
        if (count := len(self.entries) * math.prod(len(axis.values) for axis in self.swept)) > MOST_ROWS:
            raise self.blamed_for_size.mistake(
                f"the policies and the sweep must make at most {MOST_ROWS:,} rows, got {count:,}"
            )
        made: dict[str, Policy] = {}
        self.makers = {}
        for point in points([axis for axis in self.swept if axis.owner is None]):
            varied = self._varied(point)
            scene = read_scene(varied, self.sources)
            self.makers[point] = Policies(scene, keys_of(varied)["process"], self.sources, made)

    def _varied(self, point: Point) -> Entry:
        root = self._with_process(self.root)
        for steps, value in sorted(changes(point), key=lambda change: len(change[0])):
            root = self._with_process(placed(root, steps, value))
        return root

    def _with_process(self, root: Entry) -> Entry:
        keys = keys_of(root)
        return replace(root, content=keys | {"process": self.sources.merged(keys["process"], OF_A_LOOP)})

    def steps(self, most: float) -> float:
        """Counted before any loop is built."""
        rivals = trials = 0
        for name in self.entries:
            variants = math.prod(len(axis.values) for axis in self.swept if axis.owner == name)
            sought = sum(axis.owner == name for axis in self.sought)
            rivals, trials = rivals + variants, trials + (variants * usual_trials(sought) if sought else 0)
        if rivals > MOST_RIVALS:
            raise self.blamed_for_size.mistake(
                f"at most {MOST_RIVALS:,} policies and settings can be compared, got {rivals:,}; "
                "search finds the cheapest with far fewer"
            )
        scenes = [maker.scene for maker in self.makers.values()]
        cases = rivals + trials + min(rivals, 2) * bool(len(scenes) == 1 and (self.swept or self.sought))
        if (work := cases * sum(steps_of(scene) * _weight(scene) for scene in scenes)) > most:
            largest = max(scenes, key=steps_of)
            raise InputError(
                f"{self.root.file} is too large: {largest.runs:,} runs of {largest.readings:,} readings, "
                f"{cases * len(scenes):,} times over, are about {work:.2g} steps, or "
                f"{amount(work / STEPS_A_DAY, 2)} days of one core. The limit is {MOST_STEPS:.0e}, and "
                f"{MOST_ON_A_CLUSTER:.0e} with a scheduler"
            )
        return float(cases * sum(scene.runs * scene.readings for scene in scenes))

    def rows(self) -> list[Row]:
        built: dict[tuple[str, Point, Point], Policy | Candidates] = {}
        rows = []
        for point in points(self.swept):
            shared = tuple(pair for pair in point if pair[0].owner is None)
            maker = self.makers[shared]
            for name in self.entries:
                own = tuple(pair for pair in point if pair[0].owner == name)
                if (name, shared, own) not in built:
                    built[name, shared, own] = self._policy(maker, name, own)
                rows.append(Row(name, shown(point), maker.scene, built[name, shared, own]))
        return rows

    def _policy(self, maker: Policies, name: str, point: Point) -> Policy | Candidates:
        if axes := [axis for axis in self.sought if axis.owner == name]:
            return Sought(maker, name, self.entries[name], changes(point), axes).candidates()
        return maker.policy(name, self.entries[name], changes(point))


def _named(section: Entry) -> dict[str, Entry]:
    """A list of paths goes by the files' names."""
    if isinstance(items := section.content, list) and all(isinstance(item.content, str) for item in items):
        entries = {Path(item.text()).stem: item for item in items}
        if len(entries) < len(items):
            raise section.mistake("two of the policies' files have one name; write them as 'name: path'")
    else:
        entries = section.content if isinstance(section.content, dict) else {}
    if not entries:
        raise section.refusal("be names, each with its loop, such as 'mmse: {controller: mmse}'")
    for name, entry in entries.items():
        with entry.blamed():
            checks.label("a policy's name", name)
    return entries


def _weight(scene: Scene) -> int:
    """A long season makes every step slower, and far slower while readings are missing."""
    model = scene.truth.model
    slower = 1 + model._recursion.size // 10 if isinstance(model, ARIMA) else 5
    unsettled = scene.truth.lost or scene.readings < 100 * slower
    return slower**2 if unsettled else slower
