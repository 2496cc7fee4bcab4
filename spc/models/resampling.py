"""An ARMA(1,1) model at another interval. With a phi of 1 it is an IMA."""

import math

from spc.errors import refusal


def resampled(phi: float, theta: float, step: float) -> tuple[float, float, float]:
    """The new phi and theta, and the new shocks' variance over the old."""
    impossible = refusal(
        "every", "be a whole number for this model", step, "no model at that interval matches it"
    )
    if phi <= 0 and not step.is_integer():
        raise impossible
    new_phi = phi**step
    # The variance of (1 - new_phi B) y, and minus its covariance at lag 1.
    if phi == 1:
        square, product = step * (1 - theta) ** 2 + 2 * theta, theta
    else:
        variance = (1 + theta**2 - 2 * phi * theta) / (1 - phi**2)
        product = phi ** (step - 1) * theta
        square = (1 - new_phi**2) * variance + 2 * new_phi * product
    if square < 2 * abs(product) * (1 - 1e-12):
        raise impossible
    new_theta = 2 * product / (square + math.sqrt(max(square**2 - 4 * product**2, 0.0)))
    return new_phi, new_theta, square / (1 + new_theta**2)
