"""Checks the names of outputs before any reading, so that a bad one costs no wait and no live data."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from spc.errors import refusal
from spc.files.output import require_distinct


def output_file(
    output: str | None, suffixes: Sequence[str], report: Path | None, inputs: Iterable[Path | int]
) -> Path | None:
    """The file that -o names; None if there is none, or it is standard output."""
    file = None if output in (None, "-") else Path(str(output))
    require_distinct(filter(None, [file, report]), inputs)
    if file and file.suffix.lower() not in suffixes:
        raise refusal("-o", f"end in {' or '.join(suffixes)}, or be - for standard output", output)
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise refusal("--report", "end in .html", str(report))
    return file
