"""One study: checks all that can be checked, works, and writes what was asked for."""

import sys
from contextlib import ExitStack
from pathlib import Path

import click

from spc.cli.outputs import output_file
from spc.cli.working import workers_for
from spc.errors import InputError, refusal
from spc.files.output import require_distinct, whole_file
from spc.files.study import read_study
from spc.files.study_writer import write_records
from spc.report.json_text import json_text
from spc.report.study_data import study_data
from spc.simulation.conduct import conduct
from spc.simulation.result import Simulation

LONG = 5e7  # steps


def simulate_file(
    path: Path,
    output: str | None,
    report: Path | None,
    as_json: bool,
    winner: Path | None,
    jobs: str | None,
    scheduler: str | None,
) -> None:
    table = output_file(output, [".csv"], report, [path])
    if winner and winner.suffix.lower() not in (".yaml", ".yml"):
        raise refusal("--winner", "end in .yaml", str(winner))
    study = read_study(path, scheduler is not None)
    require_distinct(filter(None, [table, report, winner]), study.files)
    if winner and len({row.scene for row in study.rows}) > 1:
        raise InputError("--winner needs one truth to choose under, so the sweep may set only policies' keys")
    with ExitStack() as stack:
        sheet, page = (file and stack.enter_context(whole_file(file)) for file in (table, report))
        with ExitStack() as best:
            config = winner and best.enter_context(whole_file(winner))
            with workers_for(jobs, scheduler, study.steps >= LONG) as workers:
                result = Simulation(conduct(study, workers))
            if file := sys.stdout if output == "-" else sheet:
                write_records(file, result._findings.records())
            if page:
                from spc.report.study_page import study_page

                page.write(study_page(result))
            click.echo(json_text(study_data(result)) if as_json else repr(result), err=output == "-")
            if config:
                if result.winner is None:
                    stack.close()  # the other outputs stand
                    raise click.ClickException(f"{winner} was not written, since every policy diverged")
                config.write(result.winner)
