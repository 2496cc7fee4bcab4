"""What to bear in mind when reading a study's figures."""

from collections.abc import Iterable

from spc.simulation.contest import Contest
from spc.simulation.faults import NEVER
from spc.simulation.findings import Findings, Line
from spc.simulation.labels import labels_of, short_keys

FEW_RUNS = 30
NAMED = 5
LIKELY = 0.1  # false alarms within a fault's window
UNEQUAL = 1.5  # times the false alarms


def doubts_of(findings: Findings) -> list[str]:
    labels, short = labels_of(findings), short_keys(findings)
    lines, scenes = list(labels), [contest.scene for contest in findings.bests]

    def named(chosen: Iterable[Line]) -> str:
        names = [labels[line] for line in chosen]
        return ", ".join(names[:NAMED]) + f" and {len(names) - NAMED:,} more" * (len(names) > NAMED)

    refused = [line for line in lines if line.policy.refusal]
    ran_away = named(line for line in lines if line.score.ran_away and not line.policy.refusal)
    unstable = named(line for line in lines if line.score.unstable and not line.score.ran_away)
    by_chance = named(line for line in lines if _detects_by_chance(line))
    edges = [f"{short[key]} of {labels[line]}" for line in lines if line.found for key in line.found.at_edge]
    recorded = any(scene.truth.record is not None for scene in scenes)
    doubts = {
        f"diverged, and ran away from the target: {ran_away}": ran_away,
        f"diverged: {unstable}; unstable on the true plant or after its fault, so that only the runs' "
        "length or the actuator keeps the figures finite": unstable,
        f"diverged, and was not run: {named(refused)}; {refused and refused[0].policy.refusal}": refused,
        f"the search ended at the edge of its range for {', '.join(edges[:NAMED])}; try a wider one": edges,
        f"any later alarm counts as detecting a lasting fault, even one that comes by chance, as for "
        f"{by_chance}; give within, the readings in which an alarm is still of use": by_chance,
        "false alarms cost nothing here and their rates differ, so the chart that cries wolf most will seem "
        "to detect best; give all the same arl0, or price a false_alarm under costs": any(
            map(_rewards_false_alarms, findings.bests)
        ),
        "in a single run the figures of a policy with every depend on where its readings fall, beside each "
        "fault": any(line.scene.runs == 1 and line.scene.faults and line.policy.every > 1 for line in lines),
        "the standard errors come from stretches of one run, and are too small for a policy under which the "
        "process wanders": any(scene.runs == 1 for scene in scenes),
        f"with fewer than {FEW_RUNS} runs the standard errors are rough": any(
            1 < scene.runs < FEW_RUNS for scene in scenes
        ),
        "with df of 4 or less the squares have no finite variance, so their standard errors are too "
        "small": any(scene.truth.df <= 4 for scene in scenes),
        "the best settings were chosen on this one record, and will do less well on the next": recorded
        and any(line.settings for line in lines),
    }
    return [*findings.study.warnings, *(doubt for doubt, applies in doubts.items() if applies)]


def _rewards_false_alarms(contest: Contest) -> bool:
    scene = contest.scene
    if not scene.faults or (scene.prices and scene.prices.false_alarm):
        return False
    rates = [contest.scores[each].figures["false_alarm_count"] for each in contest.ranking() if each.watches]
    return any(
        rates[0].value - 3 * rates[0].error > UNEQUAL * (other.value + 3 * other.error) for other in rates[1:]
    )


def _detects_by_chance(line: Line) -> bool:
    scene = line.scene
    if scene.within is not None or not line.policy.watches:
        return False
    spans = [scene.windows[fault.at] - fault.at for fault in scene.faults if fault.end == NEVER]
    return bool(spans) and max(spans) > LIKELY * min(line.value("false_alarm_wait"), 1000)
