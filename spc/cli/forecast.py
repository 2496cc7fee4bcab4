"""`spc forecast`."""

from pathlib import Path

import click

from spc.cli.reading import FILE_NAME, applied_option, input_options


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
@click.argument("data", type=FILE_NAME, required=False)
@click.option(
    "--steps",
    type=click.IntRange(1, 100_000),
    default=10,
    show_default=True,
    metavar="N",
    help="Readings ahead.",
)
@click.option(
    "--level",
    type=float,
    default=0.95,
    show_default=True,
    help="The chance that an interval holds its reading.",
)
@click.option(
    "-o",
    "--output",
    type=FILE_NAME,
    metavar="FILE",
    help="Write the table: .csv, .jsonl, or - for CSV on standard output.",
)
@click.option(
    "--report",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write a self-contained HTML page with a plot.",
)
@click.option("--replay", is_flag=True, help="Nobody adjusted these readings: add the controller's effect.")
@click.option("--follow", is_flag=True, help="The advice is being applied: the readings include its effect.")
@input_options
@applied_option
def forecast(
    config: Path,
    data: str | None,
    steps: int,
    level: float,
    output: str | None,
    report: Path | None,
    replay: bool,
    follow: bool,
    given: dict[str, str],
) -> None:
    """Forecast the readings that follow DATA, with intervals.

    With a controller, the setting is taken to stay as last advised.
    """
    if replay and follow:
        raise click.UsageError("--replay and --follow exclude each other")
    if not 0 < level < 1:
        raise click.UsageError(f"--level must lie between 0 and 1, such as 0.95, got {level:g}")
    from spc.cli.forecast_job import ForecastJob

    job = ForecastJob(config, data, output=output, report=report, given=given, replay=replay, follow=follow)
    job.forecast(steps, level)
