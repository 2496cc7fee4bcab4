"""What `spc.simulate` returns."""

from functools import cached_property
from typing import TYPE_CHECKING

from spc.phrases import Shown, Text, laid_out
from spc.simulation.doubts import doubts_of
from spc.simulation.findings import Findings
from spc.simulation.summary import Summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Simulation(Shown):
    """Made by `spc.simulate`. It prints as a summary.

    Attributes
    ----------
    table
        A row for each policy and point of the sweep. Each figure, such as `mse`, has its standard error
        beside it, as `mse_se`.
    winner
        The best policy as the text of a loop config. None if the sweep changes the truth, or all diverged.
    warnings
        What to bear in mind.

    Examples
    --------
    >>> import importlib.resources, spc
    >>> result = spc.simulate(importlib.resources.files("spc.simulations") / "funnel.yaml")
    >>> result.table.set_index("policy")["mse"].round(1)[["left_alone", "undo_each"]].tolist()
    [1.0, 2.0]
    """

    def __init__(self, findings: Findings) -> None:
        self._findings, self._summary = findings, Summary(findings)
        self.warnings = tuple(doubts_of(findings))

    @cached_property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self._findings.records())

    @property
    def winner(self) -> str | None:
        line = self._findings.winner
        return None if line is None else Text(line.policy.config(line.name))

    def plot(self) -> "Figure":
        """The ranking, sample paths, trade-offs, detection curves and sweeps, where the study has them."""
        from spc.report.study_figure import study_figure

        return study_figure(self._summary)

    def __repr__(self) -> str:
        summary = self._summary
        headline = f"{self._findings.study.name}: {summary.headline()}."
        return laid_out(headline, self.warnings, summary.facts(), summary.tables())
