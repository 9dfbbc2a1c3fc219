"""What others need to know of the Lotka-Volterra dynamics, without loading numba."""

STEADY, DIVERGENT, UNDECIDED = 0, 1, 2  # stored with runs, so they never change
OUTCOME_NAMES = ("steady", "divergent", "undecided")
MAX_RENEWABILITY = 10.0
