"""A result as JSON, in which what is unknown or infinite is null."""

import json
import math
from typing import Any


def json_text(data: Any, indent: int | None = 2) -> str:
    return json.dumps(_known(data), indent=indent, allow_nan=False)


def _known(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _known(each) for key, each in data.items()}
    if isinstance(data, list | tuple):
        return [_known(each) for each in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
