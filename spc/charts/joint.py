"""What the charts over several loops share. Hotelling's is the average that keeps nothing."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from spc import checks
from spc.charts.covariance import Name, estimated_covariance, given_covariance
from spc.charts.joint_run_length import LONGEST, limit_for, run_length
from spc.charts.tables import as_table
from spc.core.step import Step
from spc.errors import InputError, brief, did_you_mean, refusal
from spc.readings import Floats, as_reading
from spc.saved import Saved

if TYPE_CHECKING:
    import pandas as pd

STATE_FORMAT = 1
USUAL_ARL0, SHORTEST = 500.0, 2.0


class Joint:
    _averages: Floats
    # Two averages that missed different rows correlate by only this share of what their errors do.
    _overlap: Floats | None  # None while it is 1 throughout

    def __init__(
        self,
        covariance: Any,
        history: Any,
        names: Sequence[Name] | None,
        smoothing: float,
        limit: float | None,
        arl0: float | None,
        restart: bool,
    ) -> None:
        if (covariance is None) == (history is None):
            raise InputError(f"give covariance or history, got {'neither' if history is None else 'both'}")
        if limit is not None and arl0 is not None:
            raise InputError("give limit or arl0, got both", "arl0")
        self.restart = checks.flag("restart", restart)
        self.covariance, self.names = (
            given_covariance(covariance, names) if history is None else estimated_covariance(history, names)
        )
        self.covariance.flags.writeable = False
        self._smoothing, self._by_limit, loops = smoothing, limit is not None, len(self.names)
        if limit is None:
            arl0 = USUAL_ARL0 if arl0 is None else arl0
            self.arl0 = checks.number("arl0", arl0, at_least=SHORTEST, at_most=LONGEST)
            self.limit = limit_for(loops, smoothing, self.arl0)
        else:
            least, most = (limit_for(loops, smoothing, length) for length in (SHORTEST, LONGEST))
            self.limit = checks.number("limit", limit, at_least=least, at_most=most)
            self.arl0 = run_length(loops, smoothing, self.limit)
        self._share = smoothing * (2 - smoothing)  # of an average's variance that the newest error brings
        self._precision = np.linalg.inv(self.covariance)
        self._places = {name: place for place, name in enumerate(self.names)}
        self.statistic, self._parts = 0.0, np.zeros(loops)
        self._start()

    def update(self, zs: Any) -> int:
        """Take a z or a Step from each loop, in order or by name. Return 1 for an alarm, else 0."""
        if hasattr(zs, "iloc") and zs.ndim == 1:
            zs = list(zs) if self._in_order(zs.index) else zs.to_dict()
        if isinstance(zs, Mapping):
            self._require_known(list(zs), "zs")
            zs = [zs.get(name) for name in self.names]
        if not checks.is_list(zs) or len(listed := list(zs)) != len(self.names):
            raise refusal("zs", f"have a z or a Step for each of {len(self.names)} loops", zs)
        return self._take(np.array([z.z if isinstance(z, Step) else as_reading(z, "z") for z in listed]))

    def run(self, table: Any) -> "pd.DataFrame":
        """As `update` on each row. The columns are `statistic`, `alarm`, and an alarm's `suspect` loop."""
        import pandas as pd

        if hasattr(table, "columns") and not self._in_order(table.columns):
            self._require_known(list(table.columns), "table")
            if absent := [name for name in self.names if name not in table.columns]:
                raise InputError(f"table must have a column for each loop, got none for {brief(absent)}")
            table = table[list(self.names)]
        rows = as_table(table, "table")
        if len(rows) and rows.shape[1] != len(self.names):
            raise refusal("table", f"have a column for each of {len(self.names)} loops", rows.shape[1])
        statistics, suspects = np.empty(len(rows)), np.full(len(rows), None)
        for place, row in enumerate(rows):
            if self._take(row):
                suspects[place] = self.names[self._parts.argmax()]
            statistics[place] = self.statistic
        statistics[np.isnan(rows).all(axis=1)] = np.nan
        columns = {
            "statistic": statistics,
            "alarm": statistics > self.limit,
            "suspect": pd.Series(suspects, dtype=object),
        }
        return pd.DataFrame(columns).set_axis(table.index if hasattr(table, "iloc") else range(len(rows)))

    @property
    def contributions(self) -> dict[Name, float]:
        """By how much `statistic` would fall without each loop, the largest first."""
        return {self.names[at]: float(self._parts[at]) for at in np.argsort(-self._parts, kind="stable")}

    def arl(self, shift: float = 0.0) -> float:
        """The mean number of updates from a fresh start to an alarm, under a lasting shift of the errors.

        `shift` is its Mahalanobis distance.
        """
        shift = checks.number("shift", shift, at_least=0)
        return run_length(len(self.names), self._smoothing, self.limit, shift)

    def state(self) -> dict[str, Any]:
        """Everything needed to go on, as JSON data with a format number."""
        return {
            "format": STATE_FORMAT,
            "settings": {"type": type(self).__name__, **self._settings()},
            "covariance": self.covariance.ravel().tolist(),
            "statistic": self.statistic,
            "contributions": self._parts.tolist(),
            "averages": self._averages.tolist(),
            "overlap": None if self._overlap is None else self._overlap.ravel().tolist(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from what `state()` returned. A state that is refused changes nothing."""
        saved, loops = Saved(state), len(self.names)
        if saved.whole("format", 1) > STATE_FORMAT:
            raise saved.damaged("format", f"be at most {STATE_FORMAT}, or a newer spc-adjust must read it")
        saved.require_same("settings", {"type": type(self).__name__, **self._settings()})
        # An estimate may differ in its last digits on another machine.
        scales = np.sqrt(np.outer(np.diag(self.covariance), np.diag(self.covariance))).ravel()
        if (np.abs(saved.numbers("covariance", loops**2) - self.covariance.ravel()) > 1e-6 * scales).any():
            raise saved.damaged("covariance", "be that of this chart")
        self.statistic, self._parts, self._averages, self._overlap = (
            saved.number("statistic", 0),
            np.array(saved.numbers("contributions", loops)),
            np.array(saved.numbers("averages", loops, 2 * checks.LARGEST)),
            None if saved.data.get("overlap", 0) is None else _saved_overlap(saved, loops),
        )

    def _start(self) -> None:
        self._averages, self._overlap = np.zeros(len(self.names)), None

    def _take(self, z: Floats) -> int:
        present = np.isfinite(z)
        count, kept = int(np.count_nonzero(present)), 1 - self._smoothing
        if not count:
            return 0
        newest = self._smoothing * np.minimum(np.maximum(z, -checks.LARGEST), checks.LARGEST)
        averages = self._averages = np.where(present, kept * self._averages + newest, self._averages)
        scale, precision = (2 - self._smoothing) / self._smoothing, self._precision
        if count < len(z) or self._overlap is not None:
            averages, precision = averages[present], self._among(present)
        if count < len(z):  # fewer loops have a lower limit for the same run length
            scale *= self.limit / limit_for(count, self._smoothing, self.arl0)
        pulls = precision @ averages
        self.statistic, self._parts = scale * max(float(pulls @ averages), 0.0), np.zeros(len(z))
        self._parts[present] = scale * pulls**2 / precision.diagonal()
        alarm = self.statistic > self.limit
        if alarm and self.restart:
            self._start()
        return int(alarm)

    def _among(self, present: Any) -> Floats:
        """Move the overlap on, and return the precision of the averages that are present."""
        kept = np.where(present, 1 - self._smoothing, 1)
        overlap = np.outer(kept, kept) * (1 if self._overlap is None else self._overlap)
        overlap += self._share * np.outer(present, present)
        self._overlap = None if overlap.min() > 1 - 1e-12 else overlap
        return np.asarray(np.linalg.inv((self.covariance * overlap)[present][:, present]))

    def _in_order(self, labels: Any) -> bool:
        """Labels count only if the loops have names, or they are the loops' own numbers."""
        return self.names == tuple(range(len(self.names))) and set(labels).isdisjoint(self.names)

    def _require_known(self, names: list[Any], key: str) -> None:
        for name in names:
            if name not in self._places:
                texts = [each for each in self.names if isinstance(each, str)]
                advice = (
                    did_you_mean(name, texts) if texts else "give the chart names=, or the errors in order"
                )
                raise refusal(key, "name only the chart's loops", name, advice)

    def _settings(self) -> dict[str, Any]:
        given = {"limit": self.limit} if self._by_limit else {"arl0": self.arl0}
        return {"names": list(self.names), **given, "restart": self.restart}

    def __repr__(self) -> str:
        shown = {**self._settings(), "limit": float(f"{self.limit:.5g}"), "arl0": float(f"{self.arl0:.5g}")}
        return f"{type(self).__name__}({', '.join(f'{key}={brief(value)}' for key, value in shown.items())})"


def _saved_overlap(saved: Saved, loops: int) -> Floats:
    overlap = np.array(saved.numbers("overlap", loops**2, 2)).reshape(loops, loops)
    uneven = max(np.abs(overlap - overlap.T).max(), np.abs(overlap.diagonal() - 1).max())
    if uneven > 1e-9 or np.linalg.eigvalsh(overlap)[0] < -1e-9:
        raise saved.damaged("overlap", "be a matrix of correlations")
    return overlap
