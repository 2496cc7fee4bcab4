"""Models beyond ARIMA, one file a family. Each is loaded on first use."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from spc.models.types import FAMILIES as _FAMILIES

__all__ = [
    "ARFIMA",
    "EAR",
    "EGARCH",
    "GARCH",
    "NEAR",
    "RCAR",
    "SETAR",
    "STAR",
    "SV",
    "Bilinear",
    "GammaAR",
    "StateSpace",
]

if _TYPE_CHECKING:
    from spc.families.arfima import ARFIMA
    from spc.families.bilinear import Bilinear
    from spc.families.ear import EAR
    from spc.families.egarch import EGARCH
    from spc.families.gamma_ar import GammaAR
    from spc.families.garch import GARCH
    from spc.families.near import NEAR
    from spc.families.rcar import RCAR
    from spc.families.setar import SETAR
    from spc.families.star import STAR
    from spc.families.state_space import StateSpace
    from spc.families.sv import SV
else:

    def __getattr__(name: str) -> object:
        for family, kind in _FAMILIES.items():
            if kind == name:
                return getattr(_import_module(f"spc.families.{family}"), name)
        raise AttributeError(f"module 'spc.families' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
