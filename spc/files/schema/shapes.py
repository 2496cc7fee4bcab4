"""The pieces of a JSON Schema."""

from collections.abc import Iterable, Mapping
from typing import Any

Shape = dict[str, Any]

NUMBER: Shape = {"type": "number"}
WHOLE: Shape = {"type": "integer"}
FLAG: Shape = {"type": "boolean"}
TEXT: Shape = {"type": "string"}
NAME: Shape = {"type": ["string", "number", "boolean"]}  # an editor takes 007 and true for other than text
NOTHING: Shape = {"enum": [None, "none"]}
RANGE: Shape = {"type": "array", "items": {"anyOf": [NUMBER, NOTHING]}, "minItems": 2, "maxItems": 2}


def defined(name: str) -> Shape:
    return {"$ref": f"#/definitions/{name}"}


def either(*shapes: Shape) -> Shape:
    return {"anyOf": [each for shape in shapes for each in shape.get("anyOf", [shape])]}


def one_of(words: Iterable[object]) -> Shape:
    return {"enum": list(words)}


def list_of(shape: Shape) -> Shape:
    return {"type": "array", "items": shape}


def key(shape: Shape, description: str) -> Shape:
    """One that `none` takes back."""
    return either(shape, NOTHING) | {"description": description}


def section(keys: Mapping[str, Shape], required: Iterable[str] = ()) -> Shape:
    needs = list(required)
    shape: Shape = {"type": "object", "properties": dict(keys), "additionalProperties": False}
    return shape | {"required": needs} if needs else shape


def by_type(sections: Mapping[str, Shape], default: str | None = None) -> Shape:
    """The keys depend on `type`. Unlike anyOf, conditions let an editor blame the one key that is wrong."""
    cases = [
        {
            "if": {"properties": {"type": {"const": name}}, "required": [] if name == default else ["type"]},
            "then": shape | {"properties": {"type": TEXT} | shape["properties"]},
        }
        for name, shape in sections.items()
    ]
    return {
        "type": "object",
        "properties": {"type": one_of(sections)},
        "required": [] if default else ["type"],
        "allOf": cases,
    }
