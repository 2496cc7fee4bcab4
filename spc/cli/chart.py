"""`spc chart`."""

from pathlib import Path
from typing import Any

import click

from spc.cli.reading import input_options, window_options


@click.command()
@click.argument("data", type=click.Path(path_type=Path))
@click.option("--subgroup", metavar="COLUMN", help="The column that says which subgroup a row belongs to.")
@click.option("--size", type=click.IntRange(1, 10**9), metavar="N", help="Every N rows make a subgroup.")
@click.option(
    "--spread",
    type=click.Choice(["range", "sd"], case_sensitive=False),
    help="By default the range, or sd for subgroups of over 10.",
)
@click.option(
    "--baseline",
    type=int,
    metavar="N",
    help="The first N subgroups or readings set the limits. By default all.",
)
@click.option(
    "--rules", type=click.Choice(["western_electric", "nelson"]), help="Apply run rules to the level."
)
@click.option("--spec", metavar="LOW,HIGH", help="Judge the baseline's capability. Either side may be empty.")
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE", help="Write a self-contained HTML page."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@window_options
@input_options
def chart(data: Path, report: Path | None, as_json: bool, given: dict[str, str], **wishes: Any) -> None:
    """Draw an x-bar or individuals chart, and work out Cp and Cpk.

    DATA is a CSV file, a workbook or JSON Lines. If each row is a subgroup, give --value its columns, as
    x1,x2,x3 or x1..x3. For example:

    \b
      spc chart rings.csv --subgroup lot --baseline 25 --spec 73.95,74.05
      spc chart rings.xlsx --value x1..x5 --report chart.html
    """
    if wishes["subgroup"] is not None and wishes["size"] is not None:
        raise click.UsageError("--subgroup and --size exclude each other")
    from spc.cli.chart_job import ChartOptions, chart_file

    chart_file(data, given, ChartOptions(**wishes), report, as_json)
