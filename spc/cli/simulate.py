"""`spc simulate`."""

from pathlib import Path

import click

from spc.cli.reading import FILE_NAME
from spc.cli.working import worker_options


@click.command()
@click.argument("study", type=click.Path(path_type=Path))
@click.option(
    "-o", "--output", type=FILE_NAME, metavar="FILE", help="Write the table: .csv, or - for standard output."
)
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE", help="Write a self-contained HTML page."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option(
    "--winner",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Write the best policy as a loop config.",
)
@worker_options
def simulate(
    study: Path,
    output: str | None,
    report: Path | None,
    as_json: bool,
    winner: Path | None,
    jobs: str | None,
    scheduler: str | None,
) -> None:
    """Compare policies on a simulated or recorded process.

    STUDY is a YAML file; spc demo copies some to start from. The least is:

    \b
      process: {model: {d: 1, theta: [0.7], sigma: 1}, target: 80}
      policies:
        none: {}
        mmse: {controller: mmse}
    """
    if as_json and output == "-":
        raise click.UsageError("--json and -o - exclude each other")
    from spc.cli.simulate_job import simulate_file

    simulate_file(study, output, report, as_json, winner, jobs, scheduler)
