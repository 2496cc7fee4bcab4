"""Columns as the lines of a CSV or JSON Lines file. Floats are written so that they read back exactly."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from spc.files.weaving import woven

# Numbers or flags; or cells as they are to stand, none with a line feed.
Column = NDArray[Any] | Sequence[str]


def csv_rows(columns: Sequence[Column]) -> str:
    return _rows(columns, ["", *"," * (len(columns) - 1), "\n"], False)


def json_rows(columns: Mapping[str, Column]) -> str:
    first, *others = (f"{json.dumps(name)}: " for name in columns)
    return _rows(list(columns.values()), ["{" + first, *(", " + key for key in others), "}\n"], True)


def _rows(columns: Sequence[Column], frame: Sequence[str], as_json: bool) -> str:
    texts = [_numbers(each, as_json) if isinstance(each, np.ndarray) else _lines(each) for each in columns]
    ends = b"".join(b"," if isinstance(each, np.ndarray) else b"\n" for each in columns)
    return woven(texts, ends, [each.encode() for each in frame], len(columns[0]))


def _lines(cells: Sequence[str]) -> bytes:
    return "\n".join(cells).encode()


def _numbers(column: NDArray[Any], as_json: bool) -> bytes:
    """As repr does, orjson gives the fewest digits that read back exactly; but it is ten times as fast."""
    text = orjson.dumps(np.ascontiguousarray(column), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    if as_json:
        return text
    return text.title() if column.dtype == np.bool_ else text.replace(b"null", b"") if b"n" in text else text
