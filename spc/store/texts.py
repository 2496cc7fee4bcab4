"""JSON for the store's cells: by orjson where the service has brought it, which is ten times as fast."""

import json
from typing import Any

try:
    import orjson
except ImportError:
    orjson = None  # type: ignore[assignment]


def text_of(data: Any) -> str:
    """For data without NaN or infinity."""
    return json.dumps(data) if orjson is None else orjson.dumps(data, default=float).decode()
