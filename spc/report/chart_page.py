"""A chart's report: the limits, the capability, then the signals."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spc.charts.capability import Capability
from spc.charts.capability_summary import capability_facts, capability_headline, capability_tables
from spc.charts.chart import Chart
from spc.charts.chart_summary import chart_facts, chart_headline, chart_tables
from spc.files.batch import Batch, Source
from spc.report.axis import source_axis
from spc.report.drawing import as_image
from spc.report.subgroup_figure import subgroup_figure
from spc.report.templates import rendered

MOST_SIGNALS = 200


def chart_page(
    chart: Chart,
    capability: Capability | None,
    batch: Batch,
    source: Source,
    facts: Sequence[tuple[str, str]],
) -> str:
    """`facts` are the reader's."""
    count, name, axis = len(chart._groups.labels), chart._groups.name, None
    if batch.seconds is not None and len(batch.seconds) == count:
        axis = source_axis(np.arange(1, count + 1), batch.seconds, source)
    return rendered(
        "chart_page.html",
        name if name and name.lower() != "value" else Path(source.name).stem,
        chart_headline(chart),
        [*chart.warnings, *source.warnings],
        [*facts, *chart_facts(chart)],
        image=as_image(subgroup_figure(chart, axis)),
        tables=chart_tables(chart, MOST_SIGNALS),
        capability=capability
        and {
            "verdict": capability_headline(capability),
            "warnings": [warning for warning in capability.warnings if warning not in chart.warnings],
            "facts": capability_facts(capability),
            "image": as_image(capability.plot()),
            "tables": capability_tables(capability),
        },
    )
