"""One fit of one file: reads, fits, and writes what was asked for."""

import re
import shlex
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np

from spc import checks
from spc.cli.fit_limits import Limiting, LimitOptions
from spc.cli.fit_plant import harris_facts, harris_indices
from spc.cli.outputs import output_file
from spc.cli.reading import with_given
from spc.errors import InputError, brief, refusal
from spc.files.baseline import Baseline
from spc.files.draft import draft_config
from spc.files.layout import Layout
from spc.files.options import input_section
from spc.files.output import whole_file
from spc.files.table import read_table
from spc.fitting.fit import fit
from spc.fitting.intervention import SHAPES, Intervention
from spc.fitting.result import Fit
from spc.fitting.summary import fit_text
from spc.phrases import counted, short_time
from spc.report.charts import chart_fact
from spc.report.source import reading_facts

SLOW = 2000  # readings, from which a fit can take many seconds


@dataclass(frozen=True)
class FitOptions:
    """As typed."""

    start: str | None
    end: str | None
    order: str | None
    seasonal_order: str | None
    drift: bool | None
    transform: str | None
    robust: bool | None
    events: tuple[str, ...]
    method: str
    criterion: str
    delay: int | None
    plant_order: str | None
    target: float | None

    def fit(self, baseline: Baseline) -> Fit:
        season = "0,0,0,0" if (self.seasonal_order or "").lower() == "none" else self.seasonal_order
        try:
            return fit(
                baseline.values,
                _wholes("--order", self.order, "1,0,1"),
                seasonal_order=_wholes("--seasonal-order", season, "0,1,1,12"),
                drift=self.drift,
                method=self.method,
                robust=self.method == "ml" if self.robust is None else self.robust,
                transform=self._transform(),
                criterion=self.criterion,
                interventions=[_intervention(event, baseline) for event in self.events],
                applied=baseline.settings(),
                delay=self.delay,
                plant_order=_wholes("--plant-order", self.plant_order, "1,0"),
            )
        except InputError as error:
            message = re.sub(r"position (\d+)", lambda found: baseline.label(int(found[1])), str(error))
            if error.key in vars(self) and message.startswith(error.key):
                message = f"--{error.key.replace('_', '-')}{message.removeprefix(error.key)}"
            raise InputError(
                message if message.startswith("--") else f"{baseline.source.name}: {message}"
            ) from None

    def _transform(self) -> str | float | None:
        text = (self.transform or ("none" if self.order else "auto")).lower()
        try:
            return float(text)
        except ValueError:
            return None if text == "none" else text


def _wholes(option: str, text: str | None, example: str) -> list[int] | None:
    if text is None:
        return None
    parts = re.split(r"[,\s]+", text.strip("()[] "))
    if len(parts) != example.count(",") + 1 or not all(re.fullmatch("[0-9]{1,9}", part) for part in parts):
        raise refusal(option, f"be whole numbers such as {example}", text)
    return [int(part) for part in parts]


def _intervention(event: str, baseline: Baseline) -> Intervention:
    shape, _, time = event.partition("@")
    if shape not in SHAPES or not time:
        raise refusal("--event", f"be one of {', '.join(SHAPES)} and a time, such as step@2024-03-01", event)
    place = baseline.place_of(time, "--event")
    return Intervention(shape, place, name=f"{shape} at {short_time(baseline.label(place))}")


def fit_file(
    data: Path,
    given: Mapping[str, str],
    options: FitOptions,
    limits: LimitOptions,
    output: str | None,
    report: Path | None,
    as_json: bool,
) -> None:
    layout = with_given(Layout(), given)
    target = None if options.target is None else checks.number("--target", options.target)
    config_file = output_file(output, (".yaml", ".yml"), report, [data])
    if str(data) == "-":
        raise InputError("spc fit reads a file, not a pipe; save the readings first")
    with ExitStack() as stack:
        config_out, page_out = (
            path and stack.enter_context(whole_file(path)) for path in (config_file, report)
        )
        batch, source = read_table(data, layout)
        if (
            batch.gaps is not None
            and np.count_nonzero(batch.gaps) >= 5
            and batch.gaps.sum() > 0.3 * len(batch.gaps)
        ):
            source.warnings.append(
                "the process is taken to go on through the gaps; if it pauses, give --interval none"
            )
        for warning in source.warnings:
            click.echo(f"Warning: {warning}", err=True)
        baseline = Baseline(batch, source, layout.time_format, options.start, options.end)
        limiting = Limiting(limits, layout.interval or source.interval)
        if len(baseline.values) > SLOW and sys.stderr.isatty():
            click.echo(f"Fitting {len(baseline.values):,} readings...", err=True)
        result = options.fit(baseline)
        watching = limiting.watching(result)
        found = watching.found
        notes = found.warnings if found else ()
        origin, indices = _origin(baseline), harris_indices(result, target)
        facts = [
            *reading_facts(batch, source),
            *[("Baseline", origin)] * (not baseline.is_whole),
            chart_fact(result),
            *([("Limits", f"{found._listed()}: {watching.promise()}")] if found else []),
            *harris_facts(indices, target),
        ]
        column = None if str(source.column).lower() == "value" else source.column
        name = "".join(filter(str.isprintable, column or data.stem)).strip()[:200] or "loop"
        level = float(np.nanquantile(baseline.values, 0.5, method="lower"))
        section = input_section(layout, source)
        config = draft_config(
            result, name, f"{brief(data.name)}: {origin}", section, level, watching, target, batch.applied
        )
        if config_out:
            config_out.write(config)
        if page_out:
            from spc.report.fit_page import fit_page

            page_out.write(fit_page(result, baseline, name, facts, [*notes, *source.warnings], config))
    if as_json:
        from spc.report.fit_data import fit_json

        click.echo(fit_json(result, baseline, found, [*notes, *source.warnings], indices))
        return
    click.echo(fit_text(result, baseline.label, facts, notes), err=output == "-")
    if output == "-":
        click.echo(config, nl=False)
    elif output:
        click.echo(f"\nNext: {shlex.join(['spc', 'run', output, str(data)])}")
    else:
        click.echo(
            "\nAdd -o loop.yaml for a config that spc run takes, and --report fit.html for the charts."
        )


def _origin(baseline: Baseline) -> str:
    first, last = (short_time(baseline.label(place)) for place in (0, len(baseline.values) - 1))
    return f"{counted(int(np.isfinite(baseline.values).sum()), 'reading')}, from {first} to {last}"
