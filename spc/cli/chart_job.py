"""One chart of one file: reads, charts, and writes what was asked for."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import click

from spc.charts.capability import Capability, checked_spec
from spc.charts.chart import Chart
from spc.charts.chart_summary import chart_text
from spc.cli.chart_input import read_subgroups
from spc.cli.outputs import output_file
from spc.cli.reading import bounds, with_given
from spc.core.monitor import Monitor
from spc.errors import InputError
from spc.files.layout import Layout
from spc.files.output import whole_file
from spc.files.plugins import plugin
from spc.report.source import reading_facts

LEVEL = 0.95


@dataclass(frozen=True)
class ChartOptions:
    """As typed."""

    subgroup: str | None
    size: int | None
    spread: str | None
    baseline: int | None
    rules: str | None
    spec: str | None
    start: str | None
    end: str | None


def chart_file(
    data: Path, given: Mapping[str, str], options: ChartOptions, report: Path | None, as_json: bool
) -> None:
    layout = with_given(Layout(subgroup=options.subgroup), given)
    spec = None if options.spec is None else _specification(options.spec)
    output_file(None, (), report, [data])
    if str(data) == "-":
        raise InputError("spc chart reads a file, not a pipe; save the readings first")
    with ExitStack() as stack:
        page_out = report and stack.enter_context(whole_file(report))
        try:
            groups, batch, source = read_subgroups(
                data, layout, options.size or 1, options.start, options.end
            )
            for warning in source.warnings:
                click.echo(f"Warning: {warning}", err=True)
            rules = options.rules and plugin("spc.monitors", options.rules, Monitor)(restart=False)
            chart = Chart(groups, options.spread, options.baseline, rules or None)
        except InputError as error:
            raise InputError(f"--{error}" if error.key in ("spread", "baseline") else str(error)) from None
        capability = spec and Capability(chart, spec, LEVEL)
        facts = reading_facts(batch, source)
        if options.start or options.end:
            facts.append(("Part", f"the {groups.noun}s from {chart._label(0)} to {chart._label(-1)}"))
        if page_out:
            from spc.report.chart_page import chart_page

            page_out.write(chart_page(chart, capability, batch, source, facts))
    if as_json:
        from spc.report.chart_data import chart_json

        click.echo(chart_json(chart, capability, source.warnings))
        return
    click.echo(chart_text(chart, facts))
    if capability:
        click.echo(f"\n{capability.summary()}")
    if not report:
        click.echo("\nAdd --report chart.html for the pictures.")


def _specification(text: str) -> tuple[float, float]:
    try:
        return checked_spec(bounds("spec", text))
    except InputError as error:
        raise InputError(f"--{error}") from None
