"""`spc design`."""

from contextlib import nullcontext
from pathlib import Path

import click


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE", help="Write a self-contained HTML page."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
def design(config: Path, report: Path | None, as_json: bool) -> None:
    """Check a config, and say what its monitors and its controller will do.

    It prints each limit, how often false alarms will come, and how soon a step in the process is caught; and
    the variance, the moves, the cost and the stability of the adjustment.
    """
    from spc.cli.outputs import output_file
    from spc.files.config import read_config
    from spc.files.output import whole_file
    from spc.report.design import DesignSummary
    from spc.report.json_text import json_text

    output_file(None, (), report, [config])
    with whole_file(report) if report else nullcontext() as page:
        read = read_config(config)
        for warning in read.warnings:
            click.echo(f"Warning: {warning}", err=True)
        summary = DesignSummary(read)
        if page:
            from spc.report.design_page import design_page

            page.write(design_page(summary))
    click.echo(json_text(summary.data()) if as_json else summary.text())
