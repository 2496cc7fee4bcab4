"""The MQTT connector: one link for all the loops that share a broker and a login."""

from collections import defaultdict

from spc.errors import brief
from spc.files.serving_mqtt import TOPICS, Broker, Mqtt
from spc.service.mqtt_link import Link
from spc.service.mqtt_login import client_id_of, login_of, means_of
from spc.service.service import Service, Task
from spc.service.station import Station

SHARED = ({"readings"}, {"steps"}, {"alarms"}, {"steps", "alarms"})  # the uses that one topic may combine


def tasks(service: Service) -> list[Task]:
    sections = {
        station: mqtt for station in service.stations.values() if (mqtt := station.config.serving.mqtt)
    }
    _check_topics(sections)
    sessions: defaultdict[tuple[Broker, str], dict[Station, Mqtt]] = defaultdict(dict)
    for station, mqtt in sections.items():
        sessions[mqtt.broker, client_id_of(mqtt, service.store.path)][station] = mqtt
    found = []
    for (_, client_id), members in sessions.items():
        login = login_of(_common(members), client_id)
        found.append(Task("mqtt", list(members), Link(service, login, members).run))
    return found


def _check_topics(sections: dict[Station, Mqtt]) -> None:
    """A loop must not read what the service sends, nor the plant take anything else for its setting."""
    first: dict[tuple[str, str], tuple[Station, str]] = {}
    for station, mqtt in sections.items():
        for key in TOPICS:
            if topic := getattr(mqtt, key):
                # By host alone, since a broker's plain and secure ports lead to the same topics.
                other, use = first.setdefault((mqtt.broker.host, topic), (station, key))
                if other is not station and {key, use} not in SHARED:
                    raise mqtt.entries[key].refusal(
                        f"differ from serve.mqtt.{use} of the loop {brief(other.name)}"
                    )


def _common(members: dict[Station, Mqtt]) -> Mqtt:
    """Two connections with one client id would keep throwing each other off the broker."""
    (station, first), *others = members.items()
    for _, mqtt in others:
        ours, theirs = means_of(mqtt), means_of(first)
        if differing := [key for key in ours if ours[key] != theirs[key]]:
            raise mqtt.entries["broker"].mistake(
                f"serve.mqtt.{differing[0]} differs from that of the loop {brief(station.name)} on the same "
                "broker; make them equal, or give each loop a client_id of its own"
            )
    return first
