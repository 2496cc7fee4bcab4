"""A run's report."""

from spc.files.batch import Source
from spc.report.axis import source_axis
from spc.report.drawing import as_image, house_style
from spc.report.history import History
from spc.report.run_figure import RunFigure
from spc.report.summary import HEADINGS, Summary
from spc.report.templates import rendered

MOST_EPISODES = 1000
SHOWN = (
    "controller",
    "plant",
    "actuator",
    "target",
    "feed_forward",
    "hold_on",
    "dither",
    "guard",
    "quiet",
    "false_alarms",
)


def run_page(summary: Summary, history: History, source: Source, warnings: list[str], replaying: bool) -> str:
    loop, axis = summary.tally.loop, source_axis(history.numbers, history.seconds, source)
    episodes = [(dated.episode.start, dated.episode.end) for dated in summary.tally.episodes]
    with house_style():
        image = as_image(RunFigure(history, loop, episodes, axis, source.title, replaying).draw())
    parts = {
        "Model": loop.model,
        **dict(zip(loop._names, loop.monitors, strict=True)),
        **{key.capitalize().replace("_", " "): getattr(loop, key) for key in SHOWN},
    }
    return rendered(
        "run.html",
        summary.title,
        summary.verdict + ".",
        warnings,
        summary.facts,
        summary=summary,
        image=image,
        headings=HEADINGS,
        episodes=summary.episode_rows(MOST_EPISODES),
        parts={name: repr(part) for name, part in parts.items() if part not in (None, ())},
    )
