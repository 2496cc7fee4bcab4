"""A study's report."""

from matplotlib.figure import Figure

from spc.report.drawing import as_image, house_style
from spc.report.study_figure import WIDTH, pictures
from spc.report.study_view import Picture
from spc.report.templates import rendered
from spc.simulation.result import Simulation

MOST_LINES = 300


def study_page(result: Simulation) -> str:
    summary = result._summary
    with house_style():
        images = [(picture, _image(picture)) for picture in pictures(summary)]
    return rendered(
        "study.html",
        summary.findings.study.name,
        summary.headline() + ".",
        result.warnings,
        summary.facts(),
        images=images,
        tables=summary.tables(MOST_LINES),
        winner=result.winner,
    )


def _image(picture: Picture) -> str:
    figure = Figure(figsize=(WIDTH, picture.height), layout="constrained")
    picture.draw(figure)
    return as_image(figure)
