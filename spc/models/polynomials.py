"""Polynomials in the lag B, as arrays that start with the constant term."""

from collections.abc import Sequence

import numpy as np

from spc.readings import Floats


def lag_polynomial(coefficients: Sequence[float], period: int = 1) -> Floats:
    """1 - c1 B^period - c2 B^(2 period) - ..., in Box-Jenkins signs."""
    polynomial = np.zeros(len(coefficients) * period + 1)
    polynomial[0] = 1.0
    polynomial[period::period] -= coefficients
    return polynomial


def product(*factors: Floats) -> Floats:
    result = np.ones(1)
    for factor in factors:
        result = np.convolve(result, factor)
    return result


def padded(polynomial: Floats, length: int) -> Floats:
    result = np.zeros(length)
    result[: len(polynomial)] = polynomial[:length]
    return result


def quotient(numerator: Floats, denominator: Floats, count: int) -> Floats:
    """The first terms of the power series of a ratio whose denominator starts with 1."""
    terms = padded(numerator, count)
    for lag in range(1, count):
        reach = min(lag, len(denominator) - 1)
        terms[lag] -= denominator[reach:0:-1] @ terms[lag - reach : lag]
    return terms


def smallest_root(polynomial: Floats) -> float:
    """The least modulus of a root; above 1, the recursion that the polynomial defines dies away."""
    inverse = np.abs(np.roots(polynomial)).max(initial=0.0)
    return 1.0 / float(inverse) if inverse > 1e-300 else np.inf


def is_stable(polynomial: Floats) -> bool:
    """Whether all roots lie outside the unit circle.

    By the Schur-Cohn test, since computed roots put a repeated root on the circle to either side of it.
    """
    terms = [float(term) / float(polynomial[0]) for term in polynomial]
    while len(terms) > 1:
        last = terms[-1]
        if not abs(last) < 1 - 1e-12:
            return False
        terms = [(a - last * b) / (1 - last * last) for a, b in zip(terms[:-1], terms[:0:-1], strict=True)]
    return True
