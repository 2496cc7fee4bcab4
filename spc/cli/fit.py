"""`spc fit`."""

from pathlib import Path
from typing import Any

import click

from spc.cli.reading import FILE_NAME, applied_option, input_options, window_options
from spc.cli.working import worker_options
from spc.models.types import TYPES

_ONE_TAG = {
    "value": "--all takes every tag",
    "report": "a report is of one tag",
    **dict.fromkeys(("applied", "delay", "plant_order"), "each loop has a plant of its own"),
    "target": "each tag has a target of its own",
}


@click.command()
@click.argument("data", type=click.Path(path_type=Path))
@click.option("--all", "every", is_flag=True, help="Fit every tag or column of readings, and list them.")
@click.option(
    "-o",
    "--output",
    type=FILE_NAME,
    metavar="FILE",
    help="Write a config for spc run: .yaml, or - for standard output. With --all, a folder for the configs.",
)
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE", help="Write a self-contained HTML page."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@window_options
@click.option(
    "--family",
    type=click.Choice(TYPES, case_sensitive=False),
    default="arima",
    metavar="NAME",
    help=f"{', '.join(TYPES)}. By default arima, whose summary says when another may suit better.",
)
@click.option("--order", metavar="p,d,q", help="By default it is chosen. Another family has its own.")
@click.option("--form", metavar="NAME", help="A family's variant, such as integrated for garch.")
@click.option(
    "--shocks", type=click.Choice(["normal", "t"]), help="For garch, egarch and sv. By default normal."
)
@click.option(
    "--arima-order", metavar="p,d,q", help="For garch, egarch and sv: the mean's model. By default chosen."
)
@click.option("--threshold", type=float, help="For setar and star. By default estimated.")
@click.option(
    "--seasonal-order", metavar="P,D,Q,s", help="By default chosen with the order; none rules it out."
)
@click.option(
    "--drift/--no-drift",
    default=None,
    help="Whether the level has a trend. By default chosen with the order.",
)
@click.option(
    "--transform", metavar="KIND", help="log, a Box-Cox power, none, or auto: the default without --order."
)
@click.option(
    "--robust/--no-robust", default=None, help="Set outliers and level shifts aside: the default under ml."
)
@click.option(
    "--intervention",
    "events",
    metavar="SHAPE@TIME",
    multiple=True,
    help="A known step, pulse, decay or rise. May be repeated.",
)
@click.option(
    "--method",
    type=click.Choice(["ml", "conditional", "unconditional", "moments", "whittle", "log_periodogram"]),
    help="By default ml, but for setar and star. The last two are for arfima.",
)
@click.option(
    "--criterion", type=click.Choice(["bic", "aicc"], case_sensitive=False), default="bic", show_default=True
)
@click.option(
    "--delay",
    type=int,
    metavar="N",
    help="The plant's dead time in readings or, for setar and star, the regime's lag. By default chosen.",
)
@click.option(
    "--plant-order",
    metavar="r,s",
    help="The degrees of delta and omega: 1,0 is a gain with inertia. By default chosen.",
)
@click.option(
    "--target",
    metavar="VALUE|COLUMN",
    help="Where the readings should be, or the column that says so. By default their median.",
)
@click.option(
    "--false-alarms",
    metavar="WAIT",
    help="The mean wait for a false alarm, in readings or as a time such as 30d. By default 500 readings.",
)
@click.option(
    "--monitors",
    metavar="LIST",
    help='As in a config, such as "shewhart, {type: ewma, smoothing: 0.1}". By default shewhart and cuscore, '
    "or cusum where the family is not linear.",
)
@click.option(
    "--errors",
    type=click.Choice(["auto", "normal", "resampled"]),
    help="What the limits are found on. By default the history's own errors, if they are not normal.",
)
@click.option(
    "--confidence",
    type=click.FloatRange(0.5, 0.99),
    metavar="P",
    help="Widen the limits to keep the wait with this chance, although the model is an estimate.",
)
@worker_options
@input_options
@applied_option
def fit(
    data: Path,
    every: bool,
    output: str | None,
    report: Path | None,
    as_json: bool,
    jobs: str | None,
    scheduler: str | None,
    given: dict[str, str],
    **wishes: Any,
) -> None:
    """Fit a model to a file of readings, and say whether to trust it.

    DATA is a CSV file, a workbook or JSON Lines, of a process that nobody adjusted or, with --applied, of
    one whose settings were logged. For example:

    \b
      spc fit export.xlsx -o loop.yaml --report fit.html
      spc run loop.yaml export.xlsx
      spc fit log.csv --value thickness --applied valve --target 80 -o loop.yaml
      spc fit waits.csv --family near -o loop.yaml
      spc fit historian.csv --all -o loops
    """
    of_plant = [key for key in ("delay", "plant_order") if key != "delay" or wishes["family"] == "arima"]
    if every:
        for key, reason in _ONE_TAG.items():
            if (key != "delay" or key in of_plant) and (wishes | given | {"report": report}).get(
                key
            ) is not None:
                raise click.UsageError(f"--all and --{key.replace('_', '-')} exclude each other: {reason}")
    elif jobs is not None or scheduler is not None:
        option = "--scheduler" if jobs is None else "--jobs"
        raise click.UsageError(f"{option} needs --all, since one fit is not shared among workers")
    if as_json and output == "-":
        raise click.UsageError("--json and -o - exclude each other")
    for key in of_plant:
        if "applied" not in given and wishes[key] is not None:
            raise click.UsageError(f"--{key.replace('_', '-')} needs --applied, the column of settings")
    from spc.cli.fit_job import FitOptions, fit_file
    from spc.cli.fit_limits import LimitOptions

    limits = LimitOptions(*(wishes.pop(key) for key in ("monitors", "false_alarms", "errors", "confidence")))
    if every:
        from spc.cli.fit_all import fit_all

        fit_all(data, given, FitOptions(**wishes), limits, output, as_json, jobs, scheduler)
    else:
        fit_file(data, given, FitOptions(**wishes), limits, output, report, as_json)
