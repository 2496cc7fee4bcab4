"""A fit's report: the verdict, then the evidence."""

from collections.abc import Sequence
from contextlib import suppress

from spc.errors import InputError
from spc.files.baseline import Baseline
from spc.fitting.identification import Identification, identify
from spc.fitting.result import Fit
from spc.fitting.summary import fit_facts, fit_tables
from spc.report.axis import source_axis
from spc.report.drawing import as_image
from spc.report.fit_figure import fit_figure
from spc.report.templates import rendered

MOST_OUTLIERS = 200


def fit_page(
    fit: Fit,
    baseline: Baseline,
    title: str,
    facts: Sequence[tuple[str, str]],
    warnings: Sequence[str],
    config: str,
) -> str:
    """`facts` and `warnings` are those that are not the fit's own."""
    seconds = None if baseline.batch.seconds is None else baseline.along(baseline.batch.seconds)
    axis = source_axis(baseline.along(baseline.window.numbers.astype(float)), seconds, baseline.source)
    looks = _looks(fit)
    return rendered(
        "fit.html",
        title,
        fit._verdict.headline,
        [*fit.warnings, *warnings],
        [*facts, *fit_facts(fit)],
        image=as_image(fit_figure(fit, axis, baseline.source.title)),
        applied=fit._plant_fit is not None,
        plant=fit.plant,
        tables=fit_tables(fit, MOST_OUTLIERS, baseline.label),
        looks=[(heading, as_image(look.plot())) for heading, look in looks],
        tests=looks and looks[0][1]._test_table(with_power=fit.model._power is None),
        config=config,
    )


def _looks(fit: Fit) -> list[tuple[str, Identification]]:
    values, looks = fit._undisturbed(), []
    lags = min(max(25, 2 * fit.model._season + 1), fit.n_used // 4)
    differences = fit.order[1] if fit.model._type == "arima" else min(fit.model._unknowns, 1)
    headings = {0: "How the readings correlate", differences or 1: "How their differences correlate"}
    for d, heading in headings.items():
        with suppress(InputError):  # too few readings stand side by side
            looks += [(heading, identify(values, d, lags=lags))] if d <= differences else []
    return looks
