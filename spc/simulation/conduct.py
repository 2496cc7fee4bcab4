"""Carries a study out: the searches, then the table, then the winner once more on fresh random numbers."""

from collections.abc import Mapping
from functools import partial

from spc.progress import progress
from spc.simulation.contest import REMATCH, SEARCH, TABLE, Contest, Score, run_contests
from spc.simulation.findings import Findings, Line
from spc.simulation.scene import Scene
from spc.simulation.search import Found, cheapest
from spc.simulation.study import Candidates, Policy, Study
from spc.workers import Workers


def conduct(study: Study, workers: Workers) -> Findings:
    done = 0

    def advance(steps: int) -> None:
        nonlocal done
        done += steps
        show(done / study.steps)

    def judge(scene: Scene, policies: list[Policy]) -> Mapping[Policy, Score]:
        run_contests([contest := Contest(scene, policies, SEARCH)], workers, advance)
        return contest.scores

    with progress("Simulating") as show:
        found: dict[tuple[Scene, Policy | Candidates], Found] = {}
        entrants: dict[Scene, list[Policy]] = {}
        chosen = []
        for row in study.rows:
            case = row.scene, row.policy
            if isinstance(row.policy, Candidates) and case not in found:
                found[case] = cheapest(row.policy, partial(judge, row.scene))
            chosen.append(row.policy if isinstance(row.policy, Policy) else found[case].policy)
            entrants.setdefault(row.scene, []).append(chosen[-1])
        contests = {scene: Contest(scene, policies, TABLE) for scene, policies in entrants.items()}
        run_contests(list(contests.values()), workers, advance)
        lines = [
            Line(row.name, row.point, contests[row.scene], policy, found.get((row.scene, row.policy)))
            for row, policy in zip(study.rows, chosen, strict=True)
        ]
        rematch = _rematch(lines, list(contests.values()))
        run_contests([rematch] if rematch else [], workers, advance)
    return Findings(study, lines, rematch)


def _rematch(lines: list[Line], contests: list[Contest]) -> Contest | None:
    """The best of many owes some of its lead to luck. A record has no fresh numbers to offer."""
    scene, ranking = contests[0].scene, contests[0].ranking()
    chosen = any(line.point or line.found for line in lines)
    if len(contests) > 1 or not chosen or not ranking or scene.truth.record is not None:
        return None
    return Contest(scene, ranking[:2], REMATCH)
