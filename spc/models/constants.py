"""Numbers of the normal law. This file is not compiled, so that compiled ones can import them."""

ROOT_HALF = 0.7071067811865476
LOG_ROOT_TURN = 0.9189385332046728  # of the square root of 2 pi
LOG_HALF = -0.6931471805599453
