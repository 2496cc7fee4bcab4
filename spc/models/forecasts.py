"""Forecasts as users see them: in the readings' units, with intervals."""

from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from spc import checks
from spc.models.transform import Transform
from spc.readings import Floats

if TYPE_CHECKING:
    import pandas as pd

MAX_STEPS = 1_000_000


def checked_level(level: float) -> float:
    return checks.number("level", level, above=0, below=1 - 1e-12)


def forecast_table(
    centres: Floats, errors: Floats, level: float, transform: Transform | None
) -> "pd.DataFrame":
    """Under a transform the forecast is the median, and `se` half the width of a one-sigma interval."""
    import pandas as pd

    reach = NormalDist().inv_cdf((1 + checked_level(level)) / 2) * errors
    columns = {"forecast": centres, "se": errors, "lower": centres - reach, "upper": centres + reach}
    if transform is not None:
        back = np.vectorize(transform.back, otypes=[float])
        with np.errstate(invalid="ignore"):
            columns = {name: back(column) for name, column in columns.items()}
            columns["se"] = (back(centres + errors) - back(centres - errors)) / 2
    return pd.DataFrame(columns, index=pd.RangeIndex(1, len(centres) + 1, name="lead"))
