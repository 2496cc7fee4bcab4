"""The JSON Schema of configs and studies, by which editors complete and check them."""

from spc.files.schema.loop import loop_definitions
from spc.files.schema.shapes import Shape, defined
from spc.files.schema.study import study_definitions


def schema() -> Shape:
    """It knows the keys and the kinds of value. Ranges and stability are left to the loader."""
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "A config or a study of spc-adjust",
        "if": {"anyOf": [{"required": ["process"]}, {"required": ["policies"]}]},
        "then": defined("study"),
        "else": defined("loop"),
        "definitions": loop_definitions() | study_definitions(),
    }
