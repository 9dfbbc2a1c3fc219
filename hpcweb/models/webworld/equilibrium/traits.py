"""Scores and overlaps from features (equations 3 and 5 of Quince, Higgs and McKane 2005), in single precision."""

from hpcweb.compiled import kernel
from hpcweb.models.webworld.equilibrium.workspace import Traits
from hpcweb.models.webworld.lanes import WIDTH, load, pointer, row, spread, store


@kernel
def fill_rows(traits: Traits, slot: int) -> None:
    """The newcomer's scores against all older species, and the features it shares with each."""
    features, length = pointer(traits.newcomer), len(traits.newcomer)
    scores, shared = row(traits.scores, slot), row(traits.shared, slot)
    for first in range(0, slot, WIDTH):
        score = common = spread(0)
        for place in range(length):
            score += load(row(traits.against, features[place]), first)
            common += load(row(traits.holds, features[place]), first)
        store(scores, first, score)
        store(shared, first, common)
    scores[slot], shared[slot] = 0, length


@kernel
def fill_columns(traits: Traits, slot: int) -> None:
    """The same, as the older species see it."""
    scores, shared = row(traits.scores, slot), row(traits.shared, slot)
    for other in range(slot):
        row(traits.scores, other)[slot] = -scores[other]
        row(traits.shared, other)[slot] = shared[other]


@kernel
def enrol(traits: Traits, slot: int) -> None:
    """Let later newcomers be scored against this one."""
    features, length = pointer(traits.newcomer), len(traits.newcomer)
    feature_count = len(traits.against)
    for first in range(0, feature_count, WIDTH):
        total = spread(0)
        for place in range(length):
            total = total - load(row(traits.feature_scores, features[place]), first)
        store(pointer(traits.spare), 0, total / spread(length))
        for lane in range(min(WIDTH, feature_count - first)):
            row(traits.against, first + lane)[slot] = pointer(traits.spare)[lane]
    for place in range(length):
        row(traits.holds, features[place])[slot] = 1
