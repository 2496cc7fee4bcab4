"""JSON for the store's cells, by orjson, which is ten times as fast."""

from typing import Any

import orjson


def text_of(data: Any) -> str:
    """For data without NaN or infinity."""
    return orjson.dumps(data, default=float).decode()
