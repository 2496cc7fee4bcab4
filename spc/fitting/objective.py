"""Minus the log-likelihood, less a constant, with sigma and the regression at their best."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

from spc.fitting.sweep import Sweep
from spc.fitting.system import zeros

INFINITY = float("inf")


class Objective:
    """Unless `exact`, the determinant is left out, which makes it least squares."""

    def __init__(self, sweep: Sweep, count: int, exact: bool) -> None:
        self.sweep, self.count, self.exact = sweep, count, exact
        self.reduced = zeros(self.sweep.rows * self.sweep.rows)
        self.used = 0
        self.squares = self.log_spreads = 0.0

    def at(self, angles: Sequence[float]) -> float:
        """Also leaves `used`, `squares`, `log_spreads` and `products()`."""
        if len(angles) != self.count:
            raise ValueError("one angle is needed for each coefficient")
        return self.value(array("d", [*angles, 0.0]))

    def products(self) -> list[list[float]]:
        rows, products = self.sweep.rows, self.sweep.products
        return [[products[max(i, j) * rows + min(i, j)] for j in range(rows)] for i in range(rows)]

    def value(self, angles: Any) -> float:
        sweep = self.sweep
        if not sweep.system.tune(angles):
            return INFINITY
        sweep.run()
        self.used = sweep.used
        self.log_spreads = sweep.log_spreads
        self.squares = self._regress()
        if not (0.0 < self.squares < INFINITY and self.log_spreads < INFINITY):
            return INFINITY
        return 0.5 * self.used * math.log(self.squares / self.used) + (
            self.log_spreads if self.exact else 0.0
        )

    def _regress(self) -> float:
        """The sum of squares that the regressors leave, by elimination."""
        rows = self.sweep.rows
        reduced = self.reduced
        for i in range(rows * rows):
            reduced[i] = self.sweep.products[i]
        for k in range(rows - 1):
            pivot = reduced[k * rows + k]
            if pivot > 1e-13 * self.sweep.products[k * rows + k]:
                for i in range(k + 1, rows):
                    for j in range(k + 1, i + 1):
                        reduced[i * rows + j] -= reduced[i * rows + k] * reduced[j * rows + k] / pivot
        squares: float = reduced[rows * rows - 1]
        return squares
