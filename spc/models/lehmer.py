"""Lehmer's random generator: the same on every machine, and its state is one number that is easily saved."""

MODULUS, MULTIPLIER = 2_147_483_647, 48_271
