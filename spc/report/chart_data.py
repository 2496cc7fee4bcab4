"""A chart and its capability as JSON."""

from collections.abc import Sequence
from typing import Any

from spc.charts.capability import Capability
from spc.charts.capability_summary import capability_headline
from spc.charts.chart import Chart
from spc.charts.chart_summary import chart_headline
from spc.report.json_text import json_text


def chart_json(chart: Chart, capability: Capability | None, warnings: Sequence[str]) -> str:
    """`warnings` are the reader's. What is unknown is null."""
    table = chart.table
    points = [{"at": str(at), **row} for at, row in zip(table.index, table.to_dict("records"), strict=True)]
    data = {
        "summary": chart_headline(chart),
        "warnings": [*chart.warnings, *warnings],
        **{key: getattr(chart, key) for key in ("kind", "centre", "sigma", "baseline")},
        "alarming": [point["at"] for point in points if point["alarm"]],
        "capability": capability and _capability(capability),
        "table": points,
    }
    return json_text(data)


def _capability(result: Capability) -> dict[str, Any]:
    keys = ("low", "high", "level", "n", "mean", "sigma_within", "sigma_overall", "cp", "cpk", "pp", "ppk")
    return {
        "summary": capability_headline(result),
        "warnings": result.warnings,
        **{key: getattr(result, key) for key in keys},
        "indices": result.indices.to_dict("index"),
        "outside": result.outside.to_dict("index"),
    }
