"""The fits of a file's tags side by side: a table for the terminal, and what the JSON has."""

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spc.files.baseline import Baseline
from spc.files.names import listed
from spc.fitting.result import Fit
from spc.phrases import WIDTH, aligned, amount, counted, printable

VERDICTS = ("wandering", "misfit", "stable")  # those that ask for action first
MOST_WARNINGS = 20
LONGEST_TAG = 60

_HEADINGS = ("Tag", "Verdict", "Cut", "Model", "Sigma", "Readings", "Missing", "Set aside", "Notes")
_KEY = "Cut is the share of the variance that adjusting at every reading would remove."


class Row(NamedTuple):
    verdict: str
    cut: float
    model: str
    sigma: float
    counts: tuple[int, ...]  # readings, missing ones, outliers and notes


@dataclass(frozen=True)
class TagFit:
    """What a worker hands back: a row, or else an error."""

    tag: str
    warnings: Sequence[str] = ()  # the reader's
    row: Row | None = None
    data: dict[str, Any] = field(default_factory=dict)
    config: str = ""
    file: Path | None = None  # of the config
    error: str | None = None


def row_of(fit: Fit, baseline: Baseline, notes: Sequence[str]) -> Row:
    """`notes` are those that are not the fit's own."""
    transform, present = fit.model._power, int(np.isfinite(baseline.values).sum())
    scale = "" if transform is None else " of logs" if transform == "log" else f" of power {transform:g}"
    counts = (
        present,
        len(baseline.values) - present,
        len(fit._outliers.places),
        len(fit.warnings) + len(notes),
    )
    return Row(fit.verdict, fit._verdict.cut, f"{fit._form}{scale}", fit.model._scale, counts)


def tags_data(fits: Sequence[TagFit], warnings: Sequence[str]) -> dict[str, Any]:
    """`warnings` are those of the whole file."""
    return {
        "tags": [
            {"tag": each.tag, "error": each.error, "config": each.file and str(each.file)}
            | (each.data or {"warnings": each.warnings})
            for each in fits
        ],
        "warnings": warnings,
    }


def tags_text(fits: Sequence[TagFit], name: str) -> str:
    """`name` is the file's, which is not repeated in each reason."""
    fitted = sorted(
        ((each, each.row) for each in fits if each.row),
        key=lambda pair: (VERDICTS.index(pair[1].verdict), -pair[1].cut),
    )
    tally = Counter(row.verdict for _, row in fitted) + Counter({"not fitted": len(fits) - len(fitted)})
    shares = ", ".join(f"{count:,} {verdict}" for verdict, count in tally.items())
    lines = [f"{counted(len(fits), 'tag')} in {Path(name).name}: {shares}."]
    if fitted:
        headings = (*_HEADINGS, "Config" if fitted[0][0].file else "")
        lines += ["", *aligned([headings, *(_cells(*pair) for pair in fitted)]), _KEY]
    in_file = re.compile(rf"^{re.escape(name)}[:,] ")
    if failures := _by_text((each.tag, in_file.sub("", each.error)) for each in fits if each.error):
        lines += ["", "Not fitted:"]
    for reason, tags in failures.items():
        text = f"{listed(tags, len(tags))}: {reason}"
        lines += textwrap.wrap(
            text, WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )
    return "\n".join(lines)


def shared_warnings(fits: Sequence[TagFit]) -> list[str]:
    """Each once, after the fitted tags that it is about."""
    warnings = _by_text((each.tag, warning) for each in fits if each.row for warning in each.warnings)
    lines = [f"{listed(tags, 3)}: {text}" for text, tags in warnings.items()]
    more = len(lines) - MOST_WARNINGS
    return lines[:MOST_WARNINGS] + [f"and {more:,} more, which --json shows"] * (more > 0)


def _cells(fit: TagFit, row: Row) -> tuple[str, ...]:
    tag = printable(fit.tag)
    if len(tag) > LONGEST_TAG:  # a path's end tells it from its neighbours
        tag = f"...{tag[3 - LONGEST_TAG :]}"
    cut = ">99%" if row.cut > 0.99 else f"{row.cut:.0%}"
    counts = (f"{count:,}" for count in row.counts)
    return tag, row.verdict, cut, row.model, amount(row.sigma), *counts, fit.file.name if fit.file else ""


def _by_text(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    tags = defaultdict(list)
    for tag, text in pairs:
        tags[text].append(tag)
    return tags
