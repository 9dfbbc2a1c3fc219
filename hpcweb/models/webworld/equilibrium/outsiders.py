"""Finding unused links that would pay: S_ij u_i > b + sum_k alpha_ik z_kj, the crowding that i meets on prey j.

A scan of all species is needed only rarely, because each scan also notes how far it is from finding anything. No
unused link can pay while every cost stays below its species' `reach`, and no prey's crowding has fallen by more than
its `slack`. These margins only skip scans that would find nothing, so no result depends on them.
"""

import numpy as np

from hpcweb.compiled import inlined, kernel
from hpcweb.models.webworld.equilibrium.sets import contains, words_for
from hpcweb.models.webworld.equilibrium.workspace import WORD, Space
from hpcweb.models.webworld.lanes import WIDTH, bits_above, load, lowest_bit, pointer, row, spread, store

NOBODY = 0  # the environment never eats or dies, so its slot can stand for no species
# A link opens only if it pays by this share, since scores have single precision.
LEAST_ADVANTAGE = 2e-6
_ROUNDING = 1e-5
MOST_REACH = 0.02  # above a cost, as a share of it
_CLOSE = 0.05  # a link that falls short by less than this share of the least crowding is weighed on its own


@inlined
def _share_margin(space: Space, predator: int, prey: int, score: float, crowding: float) -> None:
    """Divide what a link lacks between its predator's reach and its prey's slack."""
    moving, crowding = space.moving, crowding * (1 - _ROUNDING)
    cost, reach = pointer(moving.costs)[predator], pointer(moving.reach)
    if score > 0:
        reach[predator] = max(cost, min(reach[predator], (cost + crowding / score) / 2))
    pointer(moving.slack)[prey] = min(pointer(moving.slack)[prey], crowding - score * reach[predator])


@kernel
def keenest_outsider(space: Space, prey: int) -> int:
    """The species whose unused link to this prey pays most, or NOBODY."""
    moving, traits = space.moving, space.traits
    count, predators = pointer(moving.predator_counts)[prey], row(moving.predators, prey)
    pressures, scores, spare = row(moving.pressures, prey), row(traits.scores, prey), pointer(traits.spare)
    least_crowding, weights = pointer(moving.least_crowding)[prey], pointer(space.scratch.weights)
    for place in range(count):
        weights[place] = space.model.per_shared_feature * pressures[place]
    pointer(moving.slack)[prey] = (_CLOSE - MOST_REACH) * least_crowding
    keenest, bar = NOBODY, np.float32(_CLOSE * least_crowding)
    for first in range(0, space.status[0].slots, WIDTH):
        lacking = spread(least_crowding) + load(scores, first) * load(pointer(moving.single_costs), first)
        if not bits_above(spread(bar), lacking):
            continue
        for place in range(count):
            lacking += load(row(traits.shared, predators[place]), first) * spread(weights[place])
        close = bits_above(spread(bar), lacking)
        store(spare, 0, lacking)
        while close:
            lane = lowest_bit(close)
            close &= close - 1
            species, score = first + lane, -scores[first + lane]
            if spare[lane] < bar and not contains(row(space.search.diets, species), prey):
                gain = score * pointer(moving.costs)[species]
                if spare[lane] < -LEAST_ADVANTAGE * gain:
                    keenest, bar = species, spare[lane]
                else:
                    _share_margin(space, species, prey, score, gain + spare[lane])
    return keenest


@kernel
def queue_better_prey(space: Space, species: int) -> float:
    """Queue each prey whose unused link from this species pays. Returns the most individuals that those could feed."""
    moving, model, slots = space.moving, space.model, space.status[0].slots
    scores, shared = row(space.traits.scores, species), row(space.traits.shared, species)
    cost, least_crowding = pointer(moving.costs)[species], pointer(moving.least_crowding)
    waiting, diet, most = pointer(space.search.waiting), row(space.search.diets, species), 0.0
    pointer(moving.reach)[species], generous = cost * (1 + MOST_REACH), spread(cost / (1 - _CLOSE))
    for word in range(words_for(slots)):
        close, start = 0, word * WORD
        for first in range(start, min(start + WORD, slots), WIDTH):
            close |= bits_above(load(scores, first) * generous, load(least_crowding, first)) << (first - start)
        close &= ~diet[word]
        while close:
            lane = lowest_bit(close)
            close &= close - 1
            prey, from_relatives = start + lane, 0.0
            predators, pressures = row(moving.predators, prey), row(moving.pressures, prey)
            for place in range(pointer(moving.predator_counts)[prey]):
                from_relatives += shared[predators[place]] * pressures[place]
            crowding = least_crowding[prey] + model.per_shared_feature * from_relatives
            if scores[prey] * cost > crowding * (1 + LEAST_ADVANTAGE):
                waiting[word] |= 1 << lane
                most += pointer(moving.populations)[prey] * (cost - model.b / scores[prey])
            if scores[prey] * cost > crowding - _CLOSE * least_crowding[prey]:
                _share_margin(space, species, prey, scores[prey], crowding)
    return most
