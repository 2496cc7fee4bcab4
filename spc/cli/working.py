"""The options of every command that can use many cores or machines."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from spc.errors import InputError, refusal

if TYPE_CHECKING:
    from spc.workers import Workers


def worker_options(command: Callable[..., None]) -> Callable[..., None]:
    click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address.")(command)
    return click.option(
        "--jobs", metavar="N", help="How many processes work at once, or all. By default all, on long work."
    )(command)


def workers_for(jobs: str | None, scheduler: str | None, is_long: bool) -> "Workers":
    """Starting processes takes about a second, which short work does not repay."""
    from spc.workers import ALL, MOST_JOBS, Workers

    if jobs is not None and scheduler is not None:
        raise click.UsageError("--jobs and --scheduler exclude each other: a cluster has its own workers")
    if jobs is None:
        count = ALL if is_long and scheduler is None else None
    elif jobs.lower() in ("all", str(ALL)):
        count = ALL
    elif re.fullmatch("[0-9]{1,9}", jobs) and 1 <= int(jobs) <= MOST_JOBS:
        count = int(jobs)
    else:
        raise refusal("--jobs", f"be a whole number from 1 to {MOST_JOBS:,}, or all", jobs)
    try:
        return Workers(count, scheduler)
    except InputError as error:
        raise InputError(f"--{error}") from None
