"""Counts and amounts as they stand in messages and summaries."""

import math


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
