"""The ARIMA that stands in for another family, where a formula or a table is for an ARIMA."""

from spc.errors import InputError
from spc.models.arima import ARIMA
from spc.models.model import Model


def stand_in(model: Model) -> ARIMA:
    """For monitors: a fault leaves the same marks in its z or, where z is not linear, lies in z itself."""
    return (model._equivalent() if model._is_linear else None) or ARIMA(sigma=model._scale)


def linear_equivalent(model: Model, wanted_by: str, instead: str) -> ARIMA:
    if not model._is_linear:
        raise InputError(
            f"{wanted_by} needs a linear filter, and that of the family {model._type} is not one; {instead}"
        )
    return equivalent(model, wanted_by, instead)


def equivalent(model: Model, wanted_by: str, instead: str) -> ARIMA:
    if (found := model._equivalent()) is None:
        raise InputError(
            f"{wanted_by} needs the forecasts of an ARIMA, and no ARIMA has those of this {model._type} "
            f"model; {instead}"
        )
    return found


def only_arima(model: Model, wanted_by: str, instead: str) -> ARIMA:
    if not isinstance(model, ARIMA):
        raise InputError(f"{wanted_by} needs an arima model, got one of the type {model._type}; {instead}")
    return model
