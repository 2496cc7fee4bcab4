"""`spc run`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click

from spc.cli.reading import FILE_NAME, applied_option, input_options

ALARM_STATUS = 3


@click.command()
@click.argument("config", type=click.Path(path_type=Path))
@click.argument("data", type=FILE_NAME, required=False)
@click.option(
    "-o",
    "--output",
    type=FILE_NAME,
    metavar="FILE",
    help="Write the table: .csv, .jsonl, or - for CSV on standard output.",
)
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE", help="Write a self-contained HTML page."
)
@click.option("--replay", is_flag=True, help="Nobody adjusted these readings: add the controller's effect.")
@click.option("--follow", is_flag=True, help="The advice is being applied: the readings include its effect.")
@click.option(
    "--fail-on-alarm", is_flag=True, help=f"Exit with status {ALARM_STATUS} if any monitor alarmed."
)
@click.option("--json", "as_json", is_flag=True, help="Print the summary and every episode as JSON.")
@click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Go on from this store, and add the new readings to it.",
)
@input_options
@applied_option
def run(
    config: Path,
    data: str | None,
    output: str | None,
    report: Path | None,
    replay: bool,
    follow: bool,
    fail_on_alarm: bool,
    as_json: bool,
    state: Path | None,
    given: dict[str, str],
) -> None:
    """Run a loop over a file or a pipe.

    DATA is a CSV file, a workbook or JSON Lines; without it, the config's input.file is read. With - as DATA,
    each line of standard input (a number, a CSV row or JSON) is answered at once with a line of JSON.
    """
    if replay and follow:
        raise click.UsageError("--replay and --follow exclude each other")
    if as_json and output == "-":
        raise click.UsageError("--json and -o - exclude each other")
    from spc.cli.job import Job

    make: Callable[..., Job] = Job
    if state is not None:
        from spc.cli.kept_job import KeptJob

        make = partial(KeptJob, state)
    job = make(
        config, data, output=output, report=report, given=given, replay=replay, follow=follow, as_json=as_json
    )
    if job.run().tally.alarms and fail_on_alarm:
        sys.exit(ALARM_STATUS)
