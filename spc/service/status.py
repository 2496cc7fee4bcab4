"""How each loop, and the service as a whole, is doing."""

from typing import Any

from spc.phrases import moment_text
from spc.service.service import Service
from spc.service.station import Station

STATUSES = ("alarm", "silent", "failing", "unacknowledged", "ok", "waiting")  # the most urgent first


def status_of(station: Station) -> dict[str, Any]:
    loop, journal = station.loop, station.journal
    latest, in_alarm, unacknowledged = station.glance()
    holds = in_alarm, station.silent, station.problems, unacknowledged, latest, True
    return {
        "name": station.name,
        "status": next(status for status, applies in zip(STATUSES, holds, strict=True) if applies),
        "alarming": in_alarm or station.silent,
        "silent": station.silent,
        "unacknowledged": unacknowledged,
        "readings": loop._count,
        "latest": latest,
        "heard": moment_text(journal.heard) if latest else None,
        "target": journal.target,
        "monitors": loop._names,
        "inputs": journal.shape.inputs,
        "controlled": loop.controller is not None,
        "manual": loop.manual,
        "applied": journal.setting,
        "output": station.config.serving.output,
        "withheld": station.withheld,
        "problems": [f"{part}: {problem}" for part, problem in station.problems.items()],
        "warnings": [*station.warnings, *filter(None, [station.setting_warning])],
    }


def overview(service: Service) -> list[dict[str, Any]]:
    statuses = map(status_of, service.stations.values())
    return sorted(
        statuses, key=lambda each: (STATUSES.index(each["status"]), not each["unacknowledged"], each["name"])
    )


def health_of(service: Service) -> dict[str, Any]:
    """An alarm is the plant's trouble, not the service's."""
    problems = [
        f"{station.name}: {part}: {problem}"
        for station in service.stations.values()
        for part, problem in station.problems.items()
    ]
    store = service.desk.problem
    return {
        "status": "failing" if store else "degraded" if problems else "ok",
        "loops": len(service.stations),
        "problems": [*filter(None, [store]), *problems],
    }
