"""What a reader did, in words."""

from pathlib import Path

import numpy as np

from spc.errors import brief
from spc.files.batch import Batch, Source
from spc.phrases import counted


def reading_facts(batch: Batch, source: Source) -> list[tuple[str, str]]:
    """The label and the text of those that apply."""
    gaps = np.zeros(0) if batch.gaps is None else batch.gaps
    span = (batch.times[0], batch.times[-1]) if batch.times else ("", "")
    missing = int((~np.isfinite(batch.values)).sum())
    facts = source_facts(
        source, len(batch.values), span, missing, int(np.count_nonzero(gaps)), int(gaps.sum())
    )
    return [(label, text) for label, text in facts.items() if text]


def source_facts(
    source: Source, rows: int, span: tuple[str, str], missing: int, gaps: int, in_gaps: int
) -> dict[str, str]:
    """`span` is the first time and the last. A fact that does not apply is empty."""
    return {
        "Readings": _readings(source, rows, span),
        "Missing": _missing(source, missing),
        "Gaps": f"{gaps:,}, where {counted(in_gaps, 'reading')} should have been" if gaps else "",
        "Repeats": f"{counted(source.repeats, 'row')}, dropped" if source.repeats else "",
    }


def _readings(source: Source, rows: int, span: tuple[str, str]) -> str:
    text = f"{rows:,}" + f" of {brief(source.column)}" * bool(source.column)
    text += f" in {source.unit}" * bool(source.unit) + f" from {Path(source.name).name}"
    if source.sheet:
        text += f", sheet {brief(source.sheet)}"
    if span[0]:
        text += f", {span[0]} to {span[1]}"
        if source.interval and source.interval.timed:
            text += f", {source.interval} apart"
    return text


def _missing(source: Source, missing: int) -> str:
    causes = [f"{count:,} {brief(text) if text else 'empty'}" for text, count in source.texts.most_common(4)]
    if not (causes or source.invalid):
        return f"{missing:,}" if missing else ""
    if others := missing - source.invalid - sum(count for _, count in source.texts.most_common(4)):
        causes.append(f"{others:,} other")
    if source.invalid:
        causes.append(f"{source.invalid:,} outside input.valid")
    return f"{missing:,} ({', '.join(causes)})" if missing else ""
