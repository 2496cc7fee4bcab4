"""Which other family to try, where an ARIMA leaves something unexplained."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from spc.fitting.arima_fit import ARIMAFit


def alternatives_to(fit: "ARIMAFit", failed: set[str]) -> list[str]:
    return []
