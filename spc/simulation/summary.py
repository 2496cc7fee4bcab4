"""A study's findings in words and tables."""

import math
from collections.abc import Callable, Mapping

from spc.core.plant import Plant
from spc.phrases import Table, amount, counted
from spc.simulation.contest import Contest
from spc.simulation.faults import NEVER, Fault
from spc.simulation.figures import Estimate
from spc.simulation.findings import Findings, Line
from spc.simulation.labels import labels_of
from spc.simulation.scene import Scene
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

    def headline(self) -> str:
        findings, winner = self.findings, self.findings.winner
        if not any(findings.bests.values()):
            return "every policy diverged"
        if winner is None:
            return self._wins()
        contest, name = winner.contest, self.labels[winner]
        figure = with_error(winner.score.figures[self.measure])
        if len(ranking := contest.ranking()) == 1:
            return f"{name} has a {self.noun} of {figure}"
        second, gap = self._label(ranking[1]), contest.difference(self.measure, ranking[1], ranking[0])
        if gap.value:
            return f"{name} has the least {self.noun}, {figure}; {second} {_behind(gap)}"
        if winner.value("detection") > 0:
            chance = as_share(winner.score.figures["detection"])
            lead = contest.difference("detection", ranking[0], ranking[1])
            return f"{name} detects most faults, {chance}; {second} {_behind(lead, as_share)}"
        return f"{name} and {second} share the least {self.noun}, {figure}"

    def _wins(self) -> str:
        wins: dict[str, set[Contest]] = {}
        for line in filter(self.findings.is_best, self.labels):
            wins.setdefault(line.name, set()).add(line.contest)
        (name, most), *others = sorted(wins.items(), key=lambda each: -len(each[1]))
        rest = "".join(f", {other} in {len(contests):,}" for other, contests in others[:4])
        return f"of the sweep's {len(self.scenes):,} cases, {name} is best in {len(most):,}{rest}"

    def _label(self, policy: Policy) -> str:
        return next(label for line, label in self.labels.items() if line.policy is policy)

    def facts(self) -> list[tuple[str, str]]:
        described = [_facts(scene) for scene in self.scenes]
        facts = {
            key: text if all(each.get(key) == text for each in described) else "as the sweep has it"
            for each in described
            for key, text in each.items()
        }
        if trials := sum(line.found.trials for line in self.labels if line.found):
            facts["Search"] = f"{counted(trials, 'setting')} tried" + ", on other random numbers" * (
                self.scenes[0].truth.record is None
            )
        if rematch := self.findings.rematch:
            facts["Fresh seeds"] = self._confirmation(rematch)
        return list(facts.items())

    def _confirmation(self, rematch: Contest) -> str:
        first, *others = rematch.scores
        text = f"{self._label(first)} has {with_error(rematch.scores[first].figures[self.measure])}"
        for other in others:
            gap = rematch.difference(self.measure, other, first)
            lead = rematch.difference("detection", first, other)
            by_detection = not gap.value and not math.isnan(lead.value)
            text += f"; {self._label(other)} {_behind(lead, as_share) if by_detection else _behind(gap)}"
        return text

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
            "False alarms": _cells("false_alarms"),
            "Once in": _cells("false_alarm_wait"),
            "Detected": faulty and _cells("detection", as_share),
            "Delay": faulty and _cells("delay"),
            "Repairs": repaired and _cells("repairs"),
        }
        note = (
            f"± is one standard error. Differences in {self.noun} are taken run by run"
            + ", among policies that meet the same truth" * (len(scenes) > 1)
            + f".{cut}"
        )
        sound = [line for line in lines if not line.score.ran_away]
        tables = [
            self._table("Results", lines, results, note),
            moved and self._table("Adjustments", sound, moves, "Adjustments are counted over a run."),
            self.watched
            and self._table(
                "Alarms",
                [line for line in sound if line.policy.watches],
                alarms,
                "Alarms are counted over a run. Waits and delays are in readings.",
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
    side = "behind" if gap.value >= 0 else "ahead"
    unclear = abs(gap.value) <= CLEAR * gap.error
    return f"is {spelt(Estimate(abs(gap.value), gap.error))} {side}" + ", which may be chance" * unclear


def _facts(scene: Scene) -> dict[str, str]:
    truth, shocks = scene.truth, scene.truth.shocks
    departures = {
        f"{shocks.type} shocks" + f" with df {shocks.df:g}" * (shocks.type == "t"): shocks.type != "normal",
        f"measurement noise of {truth.noise:g}": truth.noise,
        f"{100 * truth.lost:g}% of readings lost": truth.lost,
        counted(len(truth.inputs), "measured input"): truth.inputs,
    }
    source = repr(truth.model) if truth.record is None else "as recorded"
    warm_up = f", scored after the first {scene.warm_up:,}" * bool(scene.warm_up)
    facts = {
        "Process": ", ".join([source, *(text for text, applies in departures.items() if applies)]),
        "Plant": repr(truth.plant) * (truth.plant != Plant(gain=1)),
        "Target": f"{truth.target:.10g}",
        "Faults": "; ".join(map(_fault, scene.faults[:5])) + "; ..." * (len(scene.faults) > 5),
        "Runs": f"{scene.runs:,} of {counted(scene.readings, 'reading')}{warm_up}; seed {scene.seed}",
    }
    return {key: text for key, text in facts.items() if text}


def _fault(fault: Fault) -> str:
    what = {
        "variance": f"sigma times {fault.scale:g}",
        "gain": f"the gain times {fault.scale:g}",
        "theta": f"theta {list(fault.theta)}",
        "stuck": "a stuck sensor",
        "ramp": f"a ramp of {amount(fault.size)} a reading",
        "sine": f"a sine of {amount(fault.size)} with a period of {fault.period:g}",
    }.get(fault.type, f"a {fault.type} of {amount(fault.size)}")
    if fault.end == fault.at:
        return f"{what} at {fault.at:,}"
    return f"{what} from {fault.at:,}" + f" to {fault.end:,}" * (fault.end != NEVER)
