"""The loops as Prometheus metrics, worked out when they are asked for."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from spc.service.service import Service
from spc.service.status import status_of

COUNTERS = {
    "readings": "Readings that stepped the loop",
    "resent": "Readings that were already stored",
    "skipped": "Readings that were not used",
    "episodes": "Episodes that began, silences included",
}
GAUGES: dict[str, tuple[str, Callable[[dict[str, Any]], Any]]] = {
    "value": ("The latest reading", lambda status: (status["latest"] or {}).get("value")),
    "z": ("Its error in standard deviations", lambda status: (status["latest"] or {}).get("z")),
    "setting": ("The advised setting", lambda status: (status["latest"] or {}).get("setting")),
    "applied": ("The setting last known to be in force", lambda status: status["applied"]),
    "alarming": ("1 while an episode is open, a silence included", lambda status: status["alarming"]),
    "silent": ("1 while the sensor is silent", lambda status: status["silent"]),
    "manual": ("1 in manual mode", lambda status: status["manual"]),
    "unacknowledged": ("Episodes that nobody has acknowledged", lambda status: status["unacknowledged"]),
    "problems": ("Failing connectors, and the loop itself", lambda status: len(status["problems"])),
}


def registry_of(service: Service) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Loops(service))
    ProcessCollector(registry=registry)
    return registry


class _Loops(Collector):
    def __init__(self, service: Service) -> None:
        self.service = service

    def collect(self) -> Iterator[Metric]:
        stations, desk = self.service.stations.values(), self.service.desk
        yield CounterMetricFamily("spc_commits", "Transactions written to the store", desk.commits)
        yield GaugeMetricFamily("spc_store_failing", "1 while it cannot be written", bool(desk.problem))
        for key, meaning in COUNTERS.items():
            counter = CounterMetricFamily(f"spc_{key}", meaning, labels=["loop"])
            for station in stations:
                counter.add_metric([station.name], station.totals[key])
            yield counter
        statuses = [status_of(station) for station in stations]
        for key, (meaning, pick) in GAUGES.items():
            gauge = GaugeMetricFamily(f"spc_{key}", meaning, labels=["loop"])
            for status in statuses:
                if (value := pick(status)) is not None and not math.isnan(value):
                    gauge.add_metric([status["name"]], value)
            yield gauge
