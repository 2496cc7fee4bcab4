"""One fit of one file: reads, fits, and writes what was asked for."""

import re
import shlex
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import click
import numpy as np
from threadpoolctl import threadpool_limits

from spc.cli.fit_limits import Limiting, LimitOptions, mean_interval
from spc.cli.fit_plant import harris_facts, harris_indices
from spc.cli.fit_target import aim_of, target_from
from spc.cli.outputs import output_file
from spc.cli.reading import with_given
from spc.errors import InputError, brief, refusal
from spc.files.baseline import Baseline
from spc.files.batch import Batch, Source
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
from spc.report.json_text import json_text
from spc.report.source import reading_facts

SLOW = 2000  # readings, from which a fit can take many seconds

TO_ADJUST = (
    "To adjust, fill in the target and the gain at the end of {}. If somebody adjusted these readings, or "
    "the gain is\nunknown, fit again with the column of settings as --applied."
)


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
    family: str
    method: str | None
    criterion: str
    delay: int | None
    plant_order: str | None
    target: str | None
    form: str | None
    shocks: str | None
    arima_order: str | None
    threshold: float | None

    def fit(self, baseline: Baseline) -> Fit:
        season = "0,0,0,0" if (self.seasonal_order or "").lower() == "none" else self.seasonal_order
        arima = self.family == "arima"
        try:
            return fit(
                baseline.values,
                _wholes("--order", self.order, "1,0,1" if arima else "1,1", exactly=arima),
                family=self.family,
                seasonal_order=_wholes("--seasonal-order", season, "0,1,1,12"),
                drift=self.drift,
                method=self.method,
                robust=(self.method in (None, "ml") or not arima) if self.robust is None else self.robust,
                transform=self._transform(),
                criterion=self.criterion,
                interventions=[_intervention(event, baseline) for event in self.events],
                applied=baseline.settings(),
                delay=self.delay,
                plant_order=_wholes("--plant-order", self.plant_order, "1,0"),
                form=self.form,
                shocks=self.shocks,
                arima_order=_wholes("--arima-order", self.arima_order, "0,1,1"),
                threshold=self.threshold,
            )
        except InputError as error:
            message = re.sub(r"position (\d+)", lambda found: baseline.label(int(found[1])), str(error))
            if error.key in ("applied", "interventions") and "be left out with the family" in message:
                option = "--intervention" if error.key == "interventions" else "--applied"
                message = f"{option} is for the family arima alone, got --family {self.family}"
            elif error.key in vars(self) and message.startswith(error.key):
                message = f"--{error.key.replace('_', '-')}{message.removeprefix(error.key)}"
            raise InputError(
                message if message.startswith("--") else f"{baseline.source.name}: {message}"
            ) from None

    def _transform(self) -> str | float | None:
        text = (self.transform or ("none" if self.order or self.family != "arima" else "auto")).lower()
        try:
            return float(text)
        except ValueError:
            return None if text == "none" else text


def _wholes(option: str, text: str | None, example: str, exactly: bool = True) -> list[int] | None:
    if text is None:
        return None
    parts = re.split(r"[,\s]+", text.strip("()[] "))
    miscounted = exactly and len(parts) != example.count(",") + 1
    if miscounted or not all(re.fullmatch("[0-9]{1,9}", part) for part in parts):
        raise refusal(option, f"be whole numbers such as {example}", text)
    return [int(part) for part in parts]


def _intervention(event: str, baseline: Baseline) -> Intervention:
    shape, _, time = event.partition("@")
    if shape not in SHAPES or not time:
        raise refusal(
            "--intervention", f"be one of {', '.join(SHAPES)} and a time, such as step@2024-03-01", event
        )
    place = baseline.place_of(time, "--intervention")
    return Intervention(shape, place, name=f"{shape} at {short_time(baseline.label(place))}")


class Outcome:
    """The fit of one baseline, with its limits and its config."""

    def __init__(
        self,
        baseline: Baseline,
        layout: Layout,
        options: FitOptions,
        limits: LimitOptions,
        target: float | None = None,
    ) -> None:
        batch, source, data = baseline.batch, baseline.source, Path(baseline.source.name)
        limiting = Limiting(limits, layout.interval or source.interval or mean_interval(batch, source))
        _use_one_thread()
        self.baseline, self.fit = baseline, options.fit(baseline)
        try:
            self.fit.model.filter()
        except InputError as error:
            raise InputError(f"the estimate is {self.fit.model!r}, but {error}") from None
        self.watching = limiting.watching(self.fit)
        self.aim = aim = aim_of(baseline, target)
        self.notes = (*(self.watching.found.warnings if self.watching.found else ()), *aim.notes)
        self.indices = harris_indices(self.fit, aim.by_reading)
        column = None if str(source.column).lower() == "value" else source.column
        self.name = "".join(filter(str.isprintable, column or data.stem)).strip()[:200] or "loop"
        level = float(np.nanquantile(baseline.values, 0.5, method="lower"))
        origin, section = f"{brief(data.name)}: {_origin(baseline)}", input_section(layout, source)
        self.config = draft_config(
            self.fit, self.name, origin, section, level, self.watching, aim.latest, batch.applied
        )

    def facts(self) -> list[tuple[str, str]]:
        baseline, found = self.baseline, self.watching.found
        return [
            *reading_facts(baseline.batch, baseline.source),
            *[("Baseline", _origin(baseline))] * (not baseline.window.is_whole),
            chart_fact(self.fit),
            *([("Limits", f"{found._listed()}: {self.watching.promise()}")] if found else []),
            *harris_facts(self.indices, self.aim.in_words),
        ]

    def data(self) -> dict[str, Any]:
        from spc.report.fit_data import fit_data

        warnings = [*self.notes, *self.baseline.source.warnings]
        return fit_data(self.fit, self.baseline, self.watching.found, warnings, self.indices)


@cache
def _use_one_thread() -> None:
    """The last bits of a long sum depend on how many threads BLAS has.

    It is not undone, since another thread of a Dask worker may be in the middle of its fit.
    """
    import_module("scipy.linalg")  # which brings a BLAS of its own
    threadpool_limits(1, "blas")


def require_file(data: Path) -> None:
    if str(data) == "-":
        raise InputError("spc fit reads a file, not a pipe; save the readings first")


def doubt_gaps(batch: Batch, source: Source) -> None:
    gaps = batch.gaps
    if gaps is not None and np.count_nonzero(gaps) >= 5 and gaps.sum() > 0.3 * len(gaps):
        source.warnings.append(
            "the process is taken to go on through the gaps; if it pauses, give --interval none. "
            "A wait for a false alarm counts only the time in which readings come"
        )


def fit_file(
    data: Path,
    given: Mapping[str, str],
    options: FitOptions,
    limits: LimitOptions,
    output: str | None,
    report: Path | None,
    as_json: bool,
) -> None:
    target, column = target_from(options.target)
    layout = with_given(Layout(target=column), given)
    config_file = output_file(output, (".yaml", ".yml"), report, [data])
    require_file(data)
    with ExitStack() as stack:
        config_out, page_out = (
            path and stack.enter_context(whole_file(path)) for path in (config_file, report)
        )
        batch, source = read_table(data, layout)
        doubt_gaps(batch, source)
        for warning in source.warnings:
            click.echo(f"Warning: {warning}", err=True)
        baseline = Baseline(batch, source, layout.time_format, options.start, options.end)
        if len(baseline.values) > SLOW and sys.stderr.isatty():
            click.echo(f"Fitting {len(baseline.values):,} readings...", err=True)
        outcome = Outcome(baseline, layout, options, limits, target)
        result, facts, notes, config = outcome.fit, outcome.facts(), outcome.notes, outcome.config
        if config_out:
            config_out.write(config)
        if page_out:
            from spc.report.fit_page import fit_page

            page_out.write(
                fit_page(result, baseline, outcome.name, facts, [*notes, *source.warnings], config)
            )
    if as_json:
        click.echo(json_text(outcome.data()))
        return
    click.echo(fit_text(result, baseline.label, facts, notes), err=output == "-")
    if output == "-":
        click.echo(config, nl=False)
    elif output:
        click.echo(f"\nNext: {shlex.join(['spc', 'run', output, str(data)])}")
        if result.verdict == "wandering" and result._plant_fit is None:
            click.echo(TO_ADJUST.format(output))
    else:
        click.echo(
            "\nAdd -o loop.yaml for a config that spc run takes, and --report fit.html for the charts."
        )


def _origin(baseline: Baseline) -> str:
    first, last = (short_time(baseline.label(place)) for place in (0, len(baseline.values) - 1))
    return f"{counted(int(np.isfinite(baseline.values).sum()), 'reading')}, from {first} to {last}"
