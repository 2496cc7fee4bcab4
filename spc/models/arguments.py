"""What the constructors take for lists of numbers.

A model keeps them as tuples. A dataclass has one type for an argument and its attribute, so a model with
such a field shows type checkers an `__init__` of its own.
"""

from collections.abc import Iterable
from typing import SupportsFloat

Numbers = float | Iterable[SupportsFloat]  # a lone number stands for a list of one
Table = Iterable[Numbers]
