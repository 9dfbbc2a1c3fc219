"""Mature webs, each with speciation events and deletions whose outcomes the oracle, stepping.py, recorded.

The feature scores would be nine tenths of a case. It holds only what its events read of them, in single precision:
`scores_against[a, j]`, the sum of feature a's scores against the features of species j.
"""

from pathlib import Path

import numpy as np

CASES = ("small", "low_competition", "standard", "large")
# Recorded likewise by an oracle that solves every equilibrium afresh, to 1e-10.
EQUILIBRIUM_CASES = ("equilibrium_standard", "equilibrium_low_competition")


def load_case(name):
    """With the least antisymmetric feature scores that give those sums."""
    case = dict(np.load(Path(__file__).parent / "cases" / f"{name}.npz"))
    against = case.pop("scores_against").astype(float)
    has = np.zeros(against.T.shape)
    np.put_along_axis(has, case["features"], 1, axis=1)
    inverse = np.linalg.pinv(has.T, rcond=1e-9)
    half = (against - inverse.T @ has @ against / 2) @ inverse
    return case | {"feature_scores": half - half.T}


def case_file(name, folder):
    """The case as a file that `Community.load` reads."""
    np.savez(folder / f"{name}.npz", **load_case(name))
    return folder / f"{name}.npz"
