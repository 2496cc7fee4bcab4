"""The families by name: a config's `type`, a fit's `family`, and the file in spc.families."""

from importlib import import_module
from typing import Any

FAMILIES = {
    "state_space": "StateSpace",
    "garch": "GARCH",
    "egarch": "EGARCH",
    "sv": "SV",
    "arfima": "ARFIMA",
    "setar": "SETAR",
    "star": "STAR",
    "rcar": "RCAR",
    "bilinear": "Bilinear",
    "ear": "EAR",
    "near": "NEAR",
    "gamma_ar": "GammaAR",
}
TYPES = ("arima", *FAMILIES)


def family_named(name: str) -> Any:
    return getattr(import_module(f"spc.families.{name}"), FAMILIES[name])
