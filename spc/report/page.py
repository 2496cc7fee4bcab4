"""A run's report: one HTML page that needs no other file and no network."""

from importlib.resources import files

import jinja2

import spc
from spc.files.batch import Source
from spc.report.drawing import as_image, house_style
from spc.report.history import History
from spc.report.run_figure import RunFigure
from spc.report.summary import HEADINGS, Summary

MOST_EPISODES = 1000


def run_page(summary: Summary, history: History, source: Source, warnings: list[str], replaying: bool) -> str:
    with house_style():
        image = as_image(RunFigure(history, summary.tally, source, replaying).draw())
    loop = summary.tally.loop
    parts = {
        "Model": loop.model,
        **dict(zip(loop._names, loop.monitors, strict=True)),
        **{
            key.title(): getattr(loop, key)
            for key in ("controller", "plant", "actuator", "target", "guard", "quiet")
        },
    }
    template = files("spc.report").joinpath("run.html").read_text(encoding="utf-8")
    page: str = jinja2.Template(
        template, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    ).render(
        summary=summary,
        warnings=warnings,
        image=image,
        headings=HEADINGS,
        episodes=summary.episode_rows(MOST_EPISODES),
        parts={name: repr(part) for name, part in parts.items() if part is not None},
        version=spc.__version__,
    )
    return page
