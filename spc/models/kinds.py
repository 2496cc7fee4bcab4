"""The kinds of column in an `Uncertainty`, from best known to least."""

EMPTY = 0
FINITE = 1
DIFFUSE = 2
