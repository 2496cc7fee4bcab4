"""Normal scores from tail probabilities, which come as logs so that no tail is too far."""

import math

from spc.models.constants import LOG_HALF, LOG_ROOT_TURN, ROOT_HALF

FAR = 30.0  # beyond which erfc nears the end of the floats
FARTHEST = 1e150


class Tails:
    def log_above(self, z: float) -> float:
        """The log of the chance that a standard normal value lies above `z`."""
        if z < 0.0:
            return math.log1p(-0.5 * math.erfc(-z * ROOT_HALF))
        if z < FAR:
            return math.log(0.5 * math.erfc(z * ROOT_HALF))
        z = min(z, FARTHEST)
        small = 1.0 / (z * z)
        series = small * (-1.0 + small * (3.0 + small * (-15.0 + small * 105.0)))
        return math.log1p(series) - 0.5 * z * z - math.log(z) - LOG_ROOT_TURN

    def score(self, log_below: float, log_above: float) -> float:
        """From the logs of the chances below and above a value. The smaller decides, so it must be exact."""
        return -self.beyond(log_below) if log_below < log_above else self.beyond(log_above)

    def beyond(self, log_chance: float) -> float:
        """The z with this chance above it: the inverse of `log_above`, and always finite."""
        if log_chance > LOG_HALF:
            other = -math.expm1(min(log_chance, -1e-300))
            return -self.beyond(min(math.log(other), LOG_HALF))
        root = math.sqrt(-2.0 * max(log_chance, -1e300))
        if root > 1e4:
            return root - (math.log(root) + LOG_ROOT_TURN) / root
        # Hastings's fraction is good to three decimals, and one step of Halley's cubes its error.
        z = root - (2.515517 + root * (0.802853 + root * 0.010328)) / (
            1.0 + root * (1.432788 + root * (0.189269 + root * 0.001308))
        )
        reached = self.log_above(z)
        hazard = math.exp(-0.5 * z * z - LOG_ROOT_TURN - reached)
        step = (reached - log_chance) / hazard
        return z + step / (1.0 + 0.5 * step * (hazard - z))

    def log_sum(self, first: float, second: float) -> float:
        """log(exp(first) + exp(second)), of which either may be minus infinity."""
        high, low = max(first, second), min(first, second)
        return high + math.log1p(math.exp(low - high)) if low > high - 40.0 else high
