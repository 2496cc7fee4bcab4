"""What the OpenAPI description says of the bodies. Models would take longer than the step itself."""

from typing import Any

from spc.service.message import MAX_READINGS
from spc.service.status import STATUSES

Schema = dict[str, Any]


def _named(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def _object(*required: str, **kinds: str | Schema) -> Schema:
    """A kind is a schema, or types between bars."""
    properties = {
        key: {"type": kind.split("|")} if isinstance(kind, str) else kind for key, kind in kinds.items()
    }
    return {"type": "object", "properties": properties, "required": list(required)}


def _list(items: Schema) -> Schema:
    return {"type": "array", "items": items}


def _json(schema: Schema) -> Schema:
    return {"content": {"application/json": {"schema": schema}}}


def _operation(answer: Schema, body: Schema | None = None) -> Schema:
    responses = {"200": _json(answer), "default": {"description": "A refusal", **_json(_named("Refusal"))}}
    return {"responses": responses} | ({"requestBody": {"required": True, **_json(body)}} if body else {})


def one(name: str) -> Schema:
    return _operation(_named(name))


def list_of(name: str) -> Schema:
    return _operation(_list(_named(name)))


NUMBER, WHOLE, FLAG, TEXT = "number|null", "integer", "boolean", "string"
TIME, NAMES, MAYBE_TEXT = "string|number|null", _list({"type": TEXT}), "string|null"

COMPONENTS = {
    "Reading": _object(
        "value",
        value="number|string|null",
        time=TIME,
        applied=NUMBER,
        target=NUMBER,
        manual=FLAG,
        inputs={"type": "object", "additionalProperties": {"type": ["number", "null"]}},
    ),
    "Step": _object(
        "number",
        number=WHOLE,
        time=TIME,
        **dict.fromkeys(("value", "prediction", "error", "z", "adjustment", "setting", "applied"), NUMBER),
        alarm=FLAG,
        alarms=NAMES,
        wild=FLAG,
        held=FLAG,
    )
    | {"description": "With each monitor's statistic under its name, and -1, 0 or 1 under <name>_signal"},
    "Skipped": _object("skipped", skipped=TEXT),
    "Episode": _object(
        "id",
        **dict.fromkeys(("id", "start", "end", "alarm_count", "direction"), WHOLE),
        kind={"enum": ["alarm", "silence"]},
        **dict.fromkeys(("open", "turned"), FLAG),
        **dict.fromkeys(("summary", "raised"), TEXT),
        monitors=NAMES,
        **dict.fromkeys(("largest_error", "largest_z", "onset", "size", "size_se"), NUMBER),
        **dict.fromkeys(("start_time", "end_time", "onset_time"), TIME),
        **dict.fromkeys(("fault", "acknowledged", "note"), MAYBE_TEXT),
    ),
    "Loop": _object(
        "name",
        name=TEXT,
        status={"enum": STATUSES},
        **dict.fromkeys(("alarming", "silent", "controlled", "manual"), FLAG),
        **dict.fromkeys(("unacknowledged", "readings"), WHOLE),
        latest={"oneOf": [_named("Step"), {"type": "null"}]},
        **dict.fromkeys(("target", "applied"), NUMBER),
        **dict.fromkeys(("heard", "output", "withheld"), MAYBE_TEXT),
        **dict.fromkeys(("monitors", "inputs", "problems", "warnings"), NAMES),
    ),
    "Action": _object("time", time=TEXT, action=TEXT, detail=TEXT),
    "Health": _object("status", status={"enum": ["ok", "degraded", "failing"]}, loops=WHOLE, problems=NAMES),
    "Refusal": _object("detail", detail=TEXT, skipped=TEXT),
}
POST_READINGS = _operation(
    {"oneOf": [_named("Step"), _list({"oneOf": [_named("Step"), _named("Skipped")]})]},
    {"oneOf": [_named("Reading"), _list(_named("Reading")) | {"maxItems": MAX_READINGS}]},
)
ACKNOWLEDGE = _operation(_named("Episode"), _object(note=TEXT))
MODE = _operation(_named("Loop"), _object("manual", manual=FLAG))
APPLIED = _operation(_named("Loop"), _object("applied", applied="number"))
RESET = _operation(_named("Loop"), _object())
