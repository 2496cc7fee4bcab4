"""What the pictures of a study share."""

from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from spc.report.drawing import COLOURS, as_title
from spc.simulation.findings import Line
from spc.simulation.labels import in_words, labels_of, short_keys
from spc.simulation.summary import Summary

MARKERS = "osD^v<>P"
WIDE = 12  # a ratio of values, from which a scale is logarithmic


class Picture(NamedTuple):
    title: str
    height: float
    draw: Callable[[FigureBase], None]
    note: str


class View:
    """Where a sweep changes the truth, all pictures but the sweep's own show its middle case."""

    def __init__(self, summary: Summary) -> None:
        findings = summary.findings
        self.summary, self.short = summary, short_keys(findings)
        self.contest = list(findings.bests)[len(findings.bests) // 2]
        self.scene = self.contest.scene
        self.labels = {line: as_title(label) for line, label in labels_of(findings, False).items()}
        self.lines = sorted(
            (line for line in findings.distinct if line.contest is self.contest),
            key=lambda line: line.score.rank(),
        )
        self.names = list(dict.fromkeys(line.name for line in findings.lines))
        shared = {key: each for key, each in self.lines[0].point.items() if key not in findings.study.owners}
        self.case = f" With {in_words(shared, self.short)}." * bool(shared)
        self.measure = "detection" if summary.by_detection else summary.measure
        self.noun = "chance of detection" if summary.by_detection else summary.noun

    def colour(self, name: str) -> str:
        return COLOURS[self.names.index(name) % len(COLOURS)]

    def style(self, name: str) -> dict[str, Any]:
        marker = MARKERS[self.names.index(name) // len(COLOURS) % len(MARKERS)]
        return {"color": self.colour(name), "marker": marker, "markersize": 4.5}

    def best_of_each(self) -> list[Line]:
        """In the study's order."""
        best = {line.name: line for line in reversed(self.lines) if line.policy.loop is not None}
        return [best[name] for name in self.names if name in best]


def fit_scale(axes: Axes, side: str, values: list[float]) -> None:
    if values and 0 < WIDE * min(values) <= max(values):
        axes.set(**{f"{side}scale": "log"})
        axis = axes.xaxis if side == "x" else axes.yaxis
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if max(values) < 2000 * min(values) else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def legend_beside(axes: Axes, handles: dict[str, Any]) -> None:
    """Named one by one, since matplotlib hides a label that starts with an underscore."""
    names = [as_title(name) for name in handles]
    axes.legend(
        handles.values(), names, loc="upper left", bbox_to_anchor=(1.01, 1), ncols=1 + len(names) // 15
    )
