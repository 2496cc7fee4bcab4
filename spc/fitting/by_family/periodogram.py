"""The periodogram, and the gains of lag polynomials at its frequencies."""

import numpy as np

from spc.readings import Floats


def periodogram(values: Floats) -> tuple[Floats, Floats]:
    """The Fourier frequencies between 0 and pi, and powers whose mean is the variance of white noise."""
    count = len(values)
    places = np.arange(1, (count + 1) // 2)
    return 2 * np.pi * places / count, np.abs(np.fft.rfft(values - values.mean())[places]) ** 2 / count


def gain(polynomial: Floats, frequencies: Floats) -> Floats:
    """The squared modulus of a lag polynomial at these frequencies."""
    squares: Floats = np.abs(np.polyval(polynomial[::-1], np.exp(-1j * frequencies))) ** 2
    return squares
