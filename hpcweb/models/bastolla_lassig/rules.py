"""The settings, and the constants that both engines share.

Besides `populations` and `lineage`, a state has each species' `levels`, and `links` (predator, prey) with their
`strengths`. Links number the nodes from 0: the resources first, then the species.
"""

from typing import NamedTuple

from hpcweb.settings import Setting

RESOURCES = 3
MOST_PREY = 3  # that a species can pick for itself; it gains more as its prey speciate
REDRAW, ADD, DELETE = range(3)
LEAST_GROWTH = 1e-9  # with which a species that was put out is taken back
BLOCK_ROUNDS = 10  # after these, only the first offender is switched, which cannot cycle
TIE = 1 + 1e-9  # populations this close count as equal, as those of identical species are; the youngest goes
MOST_ROUNDS = 10_000

SETTINGS = (
    Setting("R", 1000.0, "fixed size of each of the three resources", low=0, high=1e12, low_excluded=True),
    Setting("overlap_competition", 0.7, "competition between species with the same prey, beta", low=0, high=0.999),
    Setting("max_strength", 4.0, "greatest strength of a new link, gamma_max", low=0, high=1000, low_excluded=True),
    Setting("efficiency", 0.2, "share of what is eaten that becomes the predator", low=0, high=1, low_excluded=True),
    Setting("death_rate", 1.0, "deaths per individual and unit of time, alpha", low=0, high=1e12),
    Setting("immigrant_share", 0.1, "share of newcomers that are immigrants, not mutants", low=0, high=1),
    Setting("inherit_predators", True, "whether a mutant is eaten by its parent's predators"),
    Setting("min_population", 1.0, "population below which a species is extinct", low=0, high=1e12, low_excluded=True),
)


class Rules(NamedTuple):
    R: float
    overlap_competition: float
    max_strength: float
    efficiency: float
    death_rate: float
    immigrant_share: float
    inherit_predators: bool
    min_population: float
