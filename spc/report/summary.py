"""What a run found, in words: the same for the terminal and the page."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from spc.files.batch import Source
from spc.phrases import aligned, amount, counted, looks_like, short_time
from spc.report.source import source_facts
from spc.report.tally import SHOWN, DatedEpisode, Tally, size_of

HEADINGS = ("#", "From", "To", "Alarms", "Direction", "Largest error", "Looks like", "Monitors")


@dataclass(frozen=True)
class Summary:
    title: str
    verdict: str
    facts: list[tuple[str, str]]
    tally: Tally

    def episode_rows(self, most: int) -> list[tuple[str, ...]]:
        """Where there are too many, those with the largest errors, still in order."""
        largest = heapq.nlargest(most, self.tally.episodes, key=lambda dated: size_of(dated.episode))
        return [_episode_row(dated) for dated in sorted(largest, key=lambda dated: dated.number)]

    def data(self, warnings: Sequence[str]) -> dict[str, Any]:
        tally = self.tally
        episodes = [
            dated.episode._shown()
            | {
                f"{key}_time": (getattr(dated, key) or None) if tally.first_time else None
                for key in ("start", "end", "onset")
            }
            for dated in tally.episodes
        ]
        return {
            "name": self.title,
            "summary": self.verdict,
            "warnings": list(warnings),
            "readings": tally.rows,
            "missing_readings": tally.missing,
            "alarm_count": tally.alarms,
            "signals": dict(zip(tally.loop._names, tally.signals.tolist(), strict=True)),
            "episode_count": tally.episode_count,
            "episodes": episodes,
        }

    def text(self) -> str:
        lines = [f"{self.title}: {self.verdict}", "", *aligned(list(self.facts))]
        if rows := self.episode_rows(SHOWN):
            used = [index for index in range(len(HEADINGS)) if any(row[index] for row in rows)]
            lines += ["", *aligned([tuple(row[index] for index in used) for row in (HEADINGS, *rows)])]
        if len(rows) < self.tally.episode_count:
            lines.append(
                f"These {len(rows)} have the largest errors; --report lists more, and -o has every alarm."
            )
        return "\n".join(lines)


def summarise(title: str, tally: Tally, source: Source, replaying: bool) -> Summary:
    span = tally.first_time, tally.last_time
    facts = {
        **source_facts(source, tally.rows, span, tally.missing, tally.gaps, tally.in_gaps),
        "Stored": (tally.earlier or tally.resent)
        and f"goes on from reading {tally.earlier:,}"
        + f"; {counted(tally.resent, 'row')} had been run before" * bool(tally.resent),
        "Skipped": source.skipped and counted(source.skipped, "line"),
        "Wild": tally.wild
        and f"{tally.wild:,}, far from the prediction: the monitors saw them, but the figures below do not",
        "Passed over": ", ".join(
            f"{counted(count, 'wild reading')} of {name!r}"
            for name, count in zip(
                tally.loop.model._further_sensors, tally.loop._process._sensors.wild, strict=True
            )
            if count
        ),
        "New level": tally.restarts
        and f"{counted(tally.restarts, 'time')}, last {tally.last_restart}; the rest is judged from there",
        "Unchecked": tally.unchecked > 1
        and f"{tally.unchecked:,}, which the filter needed to find the level"
        + " and the season" * bool(getattr(tally.loop.model, "seasonal_d", 0)),
        "Errors": _errors(tally),
        "Off target": _off_target(tally, replaying),
        "Setting" if replaying else "Advice": _setting(tally),
        "Held": tally.held and f"at {counted(tally.held, 'reading')}, in manual mode or for an alarm",
        "Alarms": ", ".join(
            f"{name} {count:,}" for name, count in zip(tally.loop._names, tally.signals, strict=True)
        ),
    }
    return Summary(title, _verdict(tally), [(label, text) for label, text in facts.items() if text], tally)


def _verdict(tally: Tally) -> str:
    readings = counted(tally.rows, "reading")
    if not tally.rows:
        return "no new readings"
    if not tally.loop.monitors:
        return f"{readings}, with no monitors to watch them"
    if not tally.alarms and tally.unchecked and not tally.errors.count:
        return f"none of {readings} could be checked"
    if not tally.alarms and tally.unchecked > 1:
        return f"no alarm in {readings}, of which {tally.unchecked:,} could not be checked"
    if tally.alarms and not tally.episode_count:
        return f"an earlier episode goes on, with alarms at {tally.alarms:,} of {readings}"
    if not tally.alarms:
        return f"no alarm in {readings}"
    return f"{counted(tally.episode_count, 'episode')}, with alarms at {tally.alarms:,} of {readings}"


def _errors(tally: Tally) -> str:
    if not tally.errors.count:
        return ""
    mean, rms = f"{tally.errors.mean():z.2f}", amount(tally.errors.rms(), 3)
    return f"mean {mean} and root mean square {rms} sigmas (0 and 1 if the model fits)"


def _off_target(tally: Tally, replaying: bool) -> str:
    if not tally.deviations.count or (tally.loop.target is None and tally.loop.controller is None):
        return ""
    target = "each row's target" if tally.retargeted else f"{tally.loop._process.target:.10g}"
    text = f"{amount(tally.deviations.rms())} root mean square from {target}"
    return text + f", against {amount(tally.unadjusted.rms())} left alone" * replaying


def _setting(tally: Tally) -> str:
    if tally.loop.controller is None or not tally.rows:
        return ""
    low, high, last = (
        amount(each, 6) for each in (tally.lowest_setting, tally.highest_setting, tally.last_setting)
    )
    return (
        f"last {last}, range {low} to {high}, root mean square adjustment {amount(tally.moves.rms())}"
        + f", moved at {tally.adjustments:,} readings" * (2 * tally.adjustments < tally.rows)
    )


def _episode_row(dated: DatedEpisode) -> tuple[str, ...]:
    episode = dated.episode
    ways = ("up", "down") if episode.direction > 0 else ("down", "up")
    return (
        str(dated.number),
        short_time(dated.start),
        short_time(dated.end),
        f"{episode.alarm_count:,}",
        ", then ".join(ways) if episode.turned else ways[0],
        f"{amount(episode.largest_error, 3, signed=True)} ({amount(abs(episode.largest_z), 3)} sigmas)",
        looks_like(episode.fault, episode.size, episode.size_se, short_time(dated.onset)),
        ", ".join(episode.monitors),
    )
