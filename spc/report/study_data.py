"""A study's result as JSON data."""

from typing import Any

from spc.simulation.result import Simulation


def study_data(result: Simulation) -> dict[str, Any]:
    findings = result._findings
    return {
        "name": findings.study.name,
        "summary": result._summary.headline(),
        "warnings": list(result.warnings),
        "table": findings.records(),
        "winner": _winner(result),
    }


def _winner(result: Simulation) -> dict[str, Any] | None:
    findings = result._findings
    if (line := findings.winner) is None:
        return None
    fresh = None
    if rematch := findings.rematch:
        first, *others = rematch.scores
        fresh = dict(zip(("cost", "cost_se"), rematch.scores[first].figures["cost"], strict=True))
        for other in others:
            fresh |= dict(zip(("lead", "lead_se"), rematch.difference("cost", other, first), strict=True))
    return {"policy": line.name, "chosen": findings.distinct[line], "config": result.winner, "fresh": fresh}
