"""The attributes that a user's subclass adds to a part, saved and copied on its behalf.

Those that have not changed since a loop took the part are its settings. They are not saved, so that a retuned
part keeps its new settings when it goes on from an old state.
"""

import copy
from array import array
from collections import deque
from contextlib import suppress
from functools import cache
from types import MemberDescriptorType
from typing import Any

import numpy as np

from spc.core import plain
from spc.errors import InputError

Attributes = dict[str, Any]


@cache
def slots_of(kind: type) -> tuple[str, ...]:
    """The attributes that a class keeps outside its instances' dictionaries."""
    owners = [vars(base) for base in kind.__mro__ if "__slots__" in vars(base)]
    return tuple(key for own in owners for key, each in own.items() if isinstance(each, MemberDescriptorType))


def encodable(attributes: Attributes) -> Attributes:
    """As JSON data, without those that have no such form."""
    encoded = {}
    for key, value in attributes.items():
        with suppress(TypeError):
            encoded[key] = plain.encode(value)
    return encoded


def changed(attributes: Attributes, fresh: Attributes, owner: str) -> Attributes:
    encoded = encodable(attributes)
    for key, value in attributes.items():
        if key not in encoded and not callable(value):
            raise InputError(
                f"{owner}.{key} holds a {type(value).__name__} that cannot be saved as JSON data; "
                "give the class its own state() and restore()"
            )
    return {key: data for key, data in encoded.items() if key not in fresh or data != fresh[key]}


def rewound(attributes: Attributes, encoded: Attributes) -> Attributes:
    """The encoded attributes, and those of the present ones that could not have been among them."""
    replaced = encodable(attributes)
    kept = {key: value for key, value in attributes.items() if key not in replaced}
    return kept | {key: plain.decode(data) for key, data in encoded.items()}


def copied(attributes: Attributes) -> Attributes:
    """One level deep: cheap enough for every reading, and it works for what JSON cannot hold."""
    return {
        key: copy.copy(value) if isinstance(value, list | dict | set | deque | array | np.ndarray) else value
        for key, value in attributes.items()
    }
