"""A study's findings in words and tables."""

import math
from collections.abc import Callable, Mapping

from spc.phrases import Table, amount, counted
from spc.simulation.contest import Contest
from spc.simulation.figures import Estimate
from spc.simulation.findings import Findings, Line
from spc.simulation.labels import labels_of
from spc.simulation.scene_facts import facts_of
from spc.simulation.study import Policy

CLEAR = 2.0  # standard errors
MOST_LINES = 60


class Summary:
    def __init__(self, findings: Findings) -> None:
        self.findings, self.labels = findings, labels_of(findings)
        self.scenes = [contest.scene for contest in findings.bests]
        self.priced = any(scene.prices for scene in self.scenes)
        self.measure, self.noun = ("cost", "cost") if self.priced else ("mse", "mean squared error")
        self.watched = any(line.policy.watches for line in self.labels)
        # Monitors that change nothing differ only in what they detect.
        costs = ({score.figures["cost"].value for score in each.scores.values()} for each in findings.bests)
        alike = all(len(each) == 1 for each in costs) and not any(
            line.value("adjustments") for line in self.labels
        )
        self.by_detection = alike and self.watched and all(scene.faults for scene in self.scenes)

    def headline(self) -> str:
        findings, winner = self.findings, self.findings.winner
        if not any(findings.bests.values()):
            return "every policy diverged"
        if winner is None:
            return self._wins()
        return "; ".join(self._standing(winner.contest, winner.contest.ranking()))

    def _standing(self, contest: Contest, ranking: list[Policy]) -> list[str]:
        """What the first achieves, and how far the second is from it."""
        first, figures = ranking[0], contest.scores[ranking[0]].figures
        gaps = [(self._label(each), contest.difference(self.measure, each, first)) for each in ranking[1:2]]
        if figures["detection"].value > 0 and (self.by_detection or (gaps and not gaps[0][1].value)):
            leads = [
                (self._label(each), contest.difference("detection", first, each)) for each in ranking[1:2]
            ]
            achieved = f"detects {as_share(figures['detection'])} of the faults"
            return [
                f"{self._label(first)} {achieved}",
                *(f"{name} {_behind(lead, as_share)}" for name, lead in leads),
            ]
        achieved = (
            f"{'is best, with' if gaps else 'has'} a {self.noun} of {with_error(figures[self.measure])}"
        )
        return [f"{self._label(first)} {achieved}", *(f"{name} {_behind(gap)}" for name, gap in gaps)]

    def _wins(self) -> str:
        wins: dict[str, set[Contest]] = {}
        for line in filter(self.findings.is_best, self.labels):
            wins.setdefault(line.name, set()).add(line.contest)
        (name, most), *others = sorted(wins.items(), key=lambda each: -len(each[1]))
        rest = "".join(f", {other} in {len(contests):,}" for other, contests in others[:4])
        return f"{name} is best in {len(most):,} of the sweep's {len(self.scenes):,} cases{rest}"

    def _label(self, policy: Policy) -> str:
        return next(label for line, label in self.labels.items() if line.policy is policy)

    def facts(self) -> list[tuple[str, str]]:
        described = [facts_of(scene) for scene in self.scenes]
        facts = {
            key: text + "; the sweep varies this" * any(other.get(key) != text for other in described)
            for each in (described[-1], described[0])  # the last case only adds what the first lacks
            for key, text in each.items()
        }
        if trials := sum(line.found.trials for line in self.labels if line.found):
            facts["Search"] = f"{counted(trials, 'setting')} tried" + ", on other random numbers" * (
                self.scenes[0].truth.record is None
            )
        if rematch := self.findings.rematch:
            first, *rest = self._standing(rematch, list(rematch.scores))
            facts |= zip(("Fresh seeds", ""), [self._held(rematch) + first, *rest], strict=False)
        return list(facts.items())

    def _held(self, rematch: Contest) -> str:
        if len(rematch.scores) < 2:
            return ""
        first, second = rematch.scores
        lead = rematch.difference(self.measure, second, first)
        if not lead.value:
            lead = rematch.difference("detection", first, second)
        if not (math.isinf(lead.value) or abs(lead.value) > CLEAR * lead.error):
            return "too close to call; "
        return "the lead held; " if lead.value > 0 else "the lead did not hold; "

    def tables(self, most: int = MOST_LINES) -> list[Table]:
        lines = list(self.labels)
        ranked = sorted(lines, key=lambda line: (not self.findings.is_best(line), line.score.rank()))
        shown = set(ranked[:most])
        cut = f" These are the best {most:,} of {len(lines):,}; -o writes them all." * (len(lines) > most)
        lines = [line for line in lines if line in shown]
        scenes, moved = self.scenes, any(line.value("adjustments") > 0 for line in lines)
        repaired = any(scene.repair_after is not None for scene in scenes)
        faulty = any(scene.faults for scene in scenes)
        results = {
            "Cost": self.priced and _cells("cost"),
            "MSE": _cells("mse"),
            "Above the best": len(lines) > 1 and self._above,
            "Out of spec": any(scene.truth.spec for scene in scenes) and _cells("out_of_spec", as_share),
        }
        moves = {
            "Adjustments": _cells("adjustments"),
            "Their variance": _cells("adjustment_variance"),
            "Offset": _cells("offset"),
            "Saturated": any(line.value("saturated") > 0 for line in lines) and _cells("saturated", as_share),
        }
        alarms = {
            "False alarms": _cells("false_alarm_count"),
            "Once in": _cells("false_alarm_wait"),
            "Detected": faulty and _cells("detection", as_share),
            "Delay": faulty and _cells("detection_delay"),
            "Repairs": repaired and _cells("repairs"),
            "Below the best": self.by_detection and len(lines) > 1 and self._below,
        }
        note = (
            f"± is one standard error. Differences in {'detection' if self.by_detection else self.noun} are "
            "taken run by run" + ", among policies that meet the same truth" * (len(scenes) > 1) + f".{cut}"
        )
        sound = [line for line in lines if not line.score.ran_away]
        tables = [
            not self.by_detection and self._table("Results", lines, results, note),
            moved and self._table("Adjustments", sound, moves, "Adjustments are counted over a run."),
            self.watched
            and self._table(
                "Alarms",
                [line for line in sound if line.policy.watches],
                alarms,
                "Alarms are counted over a run. Waits and delays are in readings."
                + f" {note}" * self.by_detection,
            ),
        ]
        return [table for table in tables if table and len(table.rows) > 1]

    def _table(
        self, title: str, lines: list[Line], columns: Mapping[str, Callable[[Line], str] | bool], note: str
    ) -> Table:
        cells = {heading: cell for heading, cell in columns.items() if callable(cell)}
        rows = [(self.labels[line], *(cell(line) for cell in cells.values())) for line in lines]
        return Table(title, [("Policy", *cells), *rows], note)

    def _above(self, line: Line) -> str:
        best = self.findings.bests[line.contest]
        if line.score.diverged or best is None:
            return "diverged"
        if line.policy is best:
            return "best"
        return with_error(line.contest.difference(self.measure, line.policy, best))

    def _below(self, line: Line) -> str:
        best = self.findings.bests[line.contest] or line.policy
        return (
            "best"
            if line.policy is best
            else as_share(line.contest.difference("detection", best, line.policy))
        )


def with_error(estimate: Estimate) -> str:
    """To the error's second digit."""
    value, error = estimate
    if not math.isfinite(value):
        return "-"
    if not 1e-9 * abs(value) < error < math.inf:
        return amount(value)
    places = 1 - math.floor(math.log10(error))
    if places > 8 or abs(value) >= 1e9:
        return f"{amount(value)} ± {error:.2g}"
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f} ± {round(error, places):,.{max(places, 0)}f}"


def as_share(estimate: Estimate) -> str:
    text = with_error(Estimate(100 * estimate.value, 100 * estimate.error))
    return text + "%" * math.isfinite(estimate.value)


def _cells(figure: str, spelt: Callable[[Estimate], str] = with_error) -> Callable[[Line], str]:
    return lambda line: spelt(line.score.figures[figure])


def _behind(gap: Estimate, spelt: Callable[[Estimate], str] = with_error) -> str:
    if math.isinf(gap.value):
        return "ran away" if gap.value > 0 else "is ahead"
    if not gap.value:
        return "is level with it"
    side = "behind" if gap.value >= 0 else "ahead"
    unclear = abs(gap.value) <= CLEAR * gap.error
    return f"is {spelt(Estimate(abs(gap.value), gap.error))} {side}" + ", which may be chance" * unclear
