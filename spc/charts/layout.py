"""How a summary stands on a terminal."""

import textwrap
from collections.abc import Sequence

from spc.phrases import Table, aligned

WIDTH = 110


def laid_out(
    headline: str, warnings: Sequence[str], facts: Sequence[tuple[str, str]], tables: Sequence[Table]
) -> str:
    lines = textwrap.wrap(headline, WIDTH)
    for warning in warnings:
        lines += textwrap.wrap(f"Note: {warning}.", WIDTH, subsequent_indent="  ")
    lines += ["", *aligned(facts)]
    for table in tables:
        lines += ["", *aligned(table.rows), *textwrap.wrap(table.note, WIDTH)]
    return "\n".join(lines)
