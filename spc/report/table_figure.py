"""The picture of a run's report, from a table that `Loop.run` or `Loop.replay` returned."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from spc.core.loop import Loop
from spc.readings import Floats
from spc.report.axis import index_axis
from spc.report.drawing import house_style
from spc.report.history import History
from spc.report.run_figure import RunFigure

if TYPE_CHECKING:
    import pandas as pd


def table_figure(loop: Loop, table: "pd.DataFrame") -> Figure:
    history = _history(loop, table)
    alarms = np.flatnonzero(history.flags[0])
    groups = np.split(alarms, np.flatnonzero(np.diff(alarms) > loop.quiet) + 1)
    episodes = [(group[0], group[-1]) for group in groups if len(group)]
    with house_style():
        return RunFigure(
            history, loop, episodes, index_axis(table.index, len(table)), loop.name, False
        ).draw()


def _history(loop: Loop, table: "pd.DataFrame") -> History:
    def rows(names: Sequence[str]) -> Floats:
        return table.reindex(columns=list(names)).to_numpy(np.float64).T

    unknown = np.full(len(table), np.nan)
    limits = np.array([limit for monitor in loop.monitors for limit in monitor._usual_limits()])
    return History(
        numbers=np.arange(len(table)),
        seconds=unknown,
        given=unknown,
        applied=rows(["applied"])[0],
        targets=rows(["target"])[0],
        readings=rows(["value", "prediction", "error", "z"]),
        control=rows(["adjustment", "setting"] * (loop.controller is not None)),
        flags=(rows(["alarm", "wild", "held"]) > 0).astype(np.int8),
        statistics=rows(loop._names),
        signals=np.nan_to_num(rows([f"{name}_signal" for name in loop._names])).astype(np.int8),
        limits=np.broadcast_to(limits[:, None], (len(limits), len(table))),
    )
