"""What a loop makes of a table that it returned."""

import warnings
from typing import TYPE_CHECKING, Any

from spc.core.episode import Episode
from spc.core.kernel import EPISODES_KEPT
from spc.errors import InputError, brief, refusal

if TYPE_CHECKING:
    import pandas as pd

    from spc.core.loop import Loop


def require_own_table(loop: "Loop", table: Any) -> None:
    if not hasattr(table, "columns"):
        raise refusal("table", "be a DataFrame that run or replay returned", table)
    if lacking := [name for name in loop._blank_trace(0, False, False).columns() if name not in table]:
        raise InputError(f"table must have this loop's columns, got none for {brief(lacking)}", "table")
    if not len(table):
        raise refusal("table", "have at least one row", 0)


def episode_table(loop: "Loop", table: "pd.DataFrame") -> "pd.DataFrame":
    import pandas as pd

    require_own_table(loop, table)
    before, alarms = loop._count - len(table), table["alarm"].to_numpy(bool)
    episodes = [each for each in loop.episodes if each.end > before]
    ends = [number - before - 1 for each in episodes for number in (each.start, each.end) if number > before]
    latest = ends[-1] + 1 if ends else 0
    if before < 0 or not alarms[ends].all() or alarms[latest:].any():
        raise InputError(
            "table must have a row for each of the loop's latest readings, up to the last", "table"
        )
    if len(episodes) == EPISODES_KEPT and alarms[: max(episodes[0].start - before - 1, 0)].any():
        warnings.warn(
            f"a loop keeps only its latest {EPISODES_KEPT:,} episodes; run shorter parts", stacklevel=3
        )
    found = pd.DataFrame(
        [each._shown() for each in episodes],
        pd.RangeIndex(1, len(episodes) + 1, name="episode"),
        list(Episode(0)._shown()),
    ).astype({"onset": "Int64", "size": float, "size_se": float})
    labels = table.index.to_series(pd.RangeIndex(before + 1, loop._count + 1))
    times = {
        f"{key}_time": labels.reindex(found[key].fillna(0).astype(int)).array
        for key in ("start", "end", "onset")
    }
    return found.assign(**times)[[*times, *found]]
