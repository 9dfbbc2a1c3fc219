"""The state, and the rules that the engine and its twin share. Species are numbered from 0 here."""

from typing import NamedTuple

import numpy as np

NEWCOMERS = ("invader", "global", "local")
INVADER, GLOBAL, LOCAL = range(len(NEWCOMERS))
SELF_COUPLING = -1.0
NO_PARENT = -1


class Rules(NamedTuple):
    """The settings of these names, as a kernel takes them."""

    newcomer: int  # its place in NEWCOMERS
    coupling_sd: float
    mutation_size: float
    min_share: float
    newcomer_share: float
    interval: float
    integration_tolerance: float


class Ecosystem(NamedTuple):
    couplings: np.ndarray  # a[i, j]: the effect of j on i
    shares: np.ndarray  # x, which sums to 1
    serials: np.ndarray  # the founders are numbered from 0, and later species in order of arrival
    parents: np.ndarray  # the parent's serial; NO_PARENT for founders and invaders
    next_serial: int

    def keeping(self, kept: np.ndarray) -> "Ecosystem":
        """The species marked, with their shares scaled up."""
        shares = self.shares[kept]
        couplings = self.couplings[np.ix_(kept, kept)]
        return Ecosystem(couplings, shares / shares.sum(), self.serials[kept], self.parents[kept], self.next_serial)
