"""Short names for a study's lines."""

import re
from collections.abc import Mapping
from typing import Any

from spc.simulation.findings import Findings, Line


def short_keys(findings: Findings) -> dict[str, str]:
    """The shortest ending of each key that no other key of the same policy, or of the scene, has."""
    owners = findings.study.owners
    keys = {key: re.split(r"\.(?!\d+\b)", key) for line in findings.distinct for key in line.settings}

    def shortened(key: str) -> str:
        mine = owners.get(key)
        rivals = [
            steps
            for other, steps in keys.items()
            if other != key and (mine is None or owners.get(other) in (mine, None))
        ]
        steps = keys[key]
        for count in range(1, len(steps) + 1):
            vague = count == 1 and re.match(r"(type|to|after)$", steps[-1])
            if not vague and all(rival[-count:] != steps[-count:] for rival in rivals):
                return ".".join(steps[-count:])
        return key

    return {key: shortened(key) for key in keys}


def in_words(settings: Mapping[str, Any], short: Mapping[str, str]) -> str:
    return ", ".join(f"{short[key]} {spelt_setting(value)}" for key, value in settings.items())


def spelt_setting(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def labels_of(findings: Findings, with_scene: bool = True) -> dict[Line, str]:
    """Such as: band (limit 2)."""
    short, owners = short_keys(findings), findings.study.owners
    labels = {}
    for line, settings in findings.distinct.items():
        shown = {key: value for key, value in settings.items() if with_scene or key in owners}
        labels[line] = line.name + f" ({in_words(shown, short)})" * bool(shown)
    return labels
