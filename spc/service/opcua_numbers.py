"""Numbers as a node holds them."""

import math

import numpy as np
from asyncua import ua

from spc.core.actuator import Actuator

Kind = ua.VariantType
WHOLE = {
    Kind.SByte: (-(2**7), 2**7 - 1),
    Kind.Byte: (0, 2**8 - 1),
    Kind.Int16: (-(2**15), 2**15 - 1),
    Kind.UInt16: (0, 2**16 - 1),
    Kind.Int32: (-(2**31), 2**31 - 1),
    Kind.UInt32: (0, 2**32 - 1),
    Kind.Int64: (-(2**63), 2**63 - 1),
    Kind.UInt64: (0, 2**64 - 1),
}
NUMBERS = (Kind.Double, Kind.Float, *WHOLE)
LARGEST_FLOAT = float(np.finfo(np.float32).max)


def number_in(variant: ua.Variant | None) -> float | None:
    """A Float gives its shortest decimal, so that a setting of 0.1 reads back as 0.1."""
    if variant is None or variant.VariantType not in NUMBERS or not isinstance(variant.Value, int | float):
        return None
    number = float(str(np.float32(variant.Value)) if variant.VariantType == Kind.Float else variant.Value)
    return number if math.isfinite(number) else None


def kind_of(declared: ua.DataValue, held: ua.DataValue) -> Kind | None:
    """From a node's DataType or, if that is abstract or derived, from its value."""
    named = declared.Value.Value if declared.Value else None
    if isinstance(named, ua.NodeId) and named.NamespaceIndex == 0:
        for kind in NUMBERS:
            if named.Identifier == kind.value:
                return kind
    return held.Value.VariantType if held.Value and held.Value.VariantType in NUMBERS else None


def fitted(setting: float, applied: float, kind: Kind, knob: Actuator) -> ua.Variant | None:
    """The nearest number of this kind within the actuator's limits, if there is one."""
    low, high = knob._range()
    if kind == Kind.Double:
        return ua.Variant(setting, kind)
    if kind == Kind.Float:
        single = np.float32(min(max(setting, -LARGEST_FLOAT), LARGEST_FLOAT))
        if not low <= float(single) <= high:
            single = np.nextafter(single, np.float32(-math.inf if float(single) > high else math.inf))
        return ua.Variant(float(single), kind) if low <= float(single) <= high else None
    if knob.max_step:  # the advice itself goes further only to get back into the range
        low = max(low, min(applied - knob.max_step, math.floor(setting) if applied > high else setting))
        high = min(high, max(applied + knob.max_step, math.ceil(setting) if applied < low else setting))
    least, most = max(math.ceil(low), WHOLE[kind][0]), min(math.floor(high), WHOLE[kind][1])
    return ua.Variant(min(max(round(setting), least), most), kind) if least <= most else None
