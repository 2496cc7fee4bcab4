"""The schema of a config's `serve` section."""

from spc.files.schema.shapes import NAME, TEXT, either, key, section

_LOGIN = {
    "username": key(NAME, "The login."),
    "password_env": key(TEXT, "The name of the environment variable that holds the password."),
    "certificate": key(TEXT, "This client's certificate, relative to the config."),
    "key": key(TEXT, "That certificate's private key."),
}
MQTT = section(
    {
        "broker": key(TEXT, "mqtt://host:port, or mqtts://host:port for TLS."),
        "readings": key(NAME, "The topic to read, without wildcards."),
        "steps": key(NAME, "The topic on which each step is published."),
        "alarms": key(NAME, "The topic on which each episode is published."),
        "output": key(NAME, "The topic for settings. It needs the actuator's min and max."),
        "ca": key(TEXT, "A PEM file of the authorities to trust, in place of the system's."),
        "client_id": key(NAME, "The name under which the broker keeps readings while the service is away."),
    }
    | _LOGIN,
    ["broker"],
)
OPC_UA = section(
    {
        "server": key(TEXT, "opc.tcp://host:port/path, without a login."),
        "value": key(TEXT, "The node with the reading, such as ns=2;s=Thickness."),
        "applied": key(TEXT, "The node with the setting in force. By default the output."),
        "output": key(TEXT, "The node to write. It needs the actuator's min and max."),
        "target": key(TEXT, "The node with the target."),
        "manual": key(TEXT, "A node that is true in manual mode."),
        "inputs": key({"type": "object"}, "A node for each name in feed_forward or further_sensors."),
        "poll": key(TEXT, "The time between polls."),
        "server_certificate": key(TEXT, "The certificate that the server must show."),
    }
    | _LOGIN,
    ["server", "value"],
)
SERVE = section(
    {
        "silence": key(TEXT, "After this long without a valid reading, the sensor is silent."),
        "stale": key(TEXT, "No setting is sent for a reading older than this. By default 10s."),
        "keep": key(TEXT, "How long readings stay in the store, such as 90d. By default for ever."),
        "webhook": key(
            either(TEXT, section({"url": TEXT, "url_env": TEXT})),
            "Where alarms are posted: a URL, or {url_env: NAME} for a secret one in the environment.",
        ),
        "mqtt": key(MQTT, "Readings from a broker; steps, alarms and settings to it."),
        "opcua": key(OPC_UA, "Readings from an OPC UA server, and settings to it."),
    }
)
