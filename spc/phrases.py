"""Counts, amounts and tables as they stand in messages and summaries."""

import html
import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

WIDTH = 110


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[tuple[str, ...]]  # the headings first
    note: str = ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def amount(value: float, digits: int = 4, signed: bool = False) -> str:
    """To `digits` significant digits, with an exponent only where it is needed."""
    if not math.isfinite(value):
        return "unknown"
    sign = "+" if signed else ""
    return (
        f"{value:{sign}.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value + 0.0:{sign}.{digits}g}"
    )


def beside(value: float, error: float) -> str:
    """With as many digits as its standard error warrants, and at least four."""
    spare = math.log10(abs(value) / error) if value and 0 < error < math.inf else 0
    return amount(value, min(max(4, math.ceil(spare) + 2), 15))


def chance(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


def printable(text: str) -> str:
    """With a space for each character that would break a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def short_time(time: str) -> str:
    """The time on the plant's clock, without an offset or seconds of 0."""
    return re.sub(r"(\d{4}-\d\d-\d\d).(\d\d:\d\d)(?::00(?:\.0+)?|(:[\d.]+))?(?:[-+Z].*)?$", r"\1 \2\3", time)


def moment_text(seconds: float) -> str:
    """A moment of the computer's clock."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


def looks_like(fault: str | None, size: float | None, size_se: float | None, onset: str) -> str:
    """An episode's diagnosis."""
    if fault == "stuck":
        return f"stuck from {onset}"
    if fault == "unknown":
        return "not diagnosed under this model"
    if size is None or size_se is None:
        return "a slow move, with nothing sudden at its start"
    sized = f"{amount(size, 3, signed=fault != 'variance')} ± {amount(size_se, 2)}"
    phrases = {
        "spike": f"spike of {sized} at {onset}",
        "ramp": f"ramp of {sized} a reading from {onset}",
        "variance": f"variance: sigma times {sized} from {onset}",
        "theta": f"theta off by {sized} from {onset}: fit again",
    }
    return phrases.get(fault or "", f"{fault} of {sized} from {onset}")


def aligned(rows: Sequence[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def laid_out(
    headline: str, warnings: Sequence[str], facts: Sequence[tuple[str, str]], tables: Sequence[Table]
) -> str:
    """A summary as it stands on a terminal."""
    lines = textwrap.wrap(headline, WIDTH)
    for warning in warnings:
        lines += textwrap.wrap(f"Note: {warning}.", WIDTH, subsequent_indent="  ")
    lines += ["", *aligned(facts)]
    for table in tables:
        lines += ["", *aligned(table.rows), *textwrap.wrap(table.note, WIDTH)]
    return "\n".join(lines)


class Shown:
    """A result that a notebook shows as a terminal does."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class Text(str, Shown):
    """Shows at a prompt or in a notebook as it prints."""

    def __repr__(self) -> str:
        return str.__str__(self)
