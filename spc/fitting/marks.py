"""What the likelihood makes of a reading. An outlier's size is unknown, so its reading tells only that."""

ORDINARY = 0
MISSING = 1  # an additive outlier too
SHIFT = 2
TRANSIENT = 3
INNOVATION = 4
KINDS = 5

FADING = 0.7  # the share of a temporary change that is left one reading later
