"""Estimation for the families other than ARIMA. Each is loaded on first use."""

from importlib import import_module

from spc.models.estimation import Estimate, Request

SHARED_FILES = {"ear": "positive", "near": "positive", "gamma_ar": "positive"}


def estimated(family: str, request: Request) -> Estimate:
    """By the function fit_FAMILY. Without an order, of the form that `request.best` chooses."""
    module = import_module(f"{__name__}.{SHARED_FILES.get(family, family)}")
    found: Estimate = getattr(module, f"fit_{family}")(request)
    return found
