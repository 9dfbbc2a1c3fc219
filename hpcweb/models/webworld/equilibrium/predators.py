"""Step 1: who eats one prey. Its pressures z >= 0 minimise z.alpha.z / 2 - sum_i (S_ij u_i - b) z_i.

This is the active-set method of Lawson and Hanson, started from the predators that the prey had. The result depends
only on which predators remain and on their costs, never on the way there.
"""

import numpy as np

from hpcweb.compiled import inlined, kernel
from hpcweb.models.webworld.equilibrium.sets import contains, exclude, include
from hpcweb.models.webworld.equilibrium.workspace import Space
from hpcweb.models.webworld.lanes import WIDTH, bits_above, load, lowest_bit, pointer, row, spread, store

# alpha is singular at c = 1, and among four relatives that share their features crosswise. With this on its diagonal
# the solution runs far along the flat direction, and stops where one of them has left.
_RIDGE = 1e-10
# A predator joins only if it would gain this share more than the present ones, since scores have single precision.
LEAST_ADVANTAGE = 2e-6
_NOBODY = -1


@inlined
def per_shared_feature(space: Space) -> float:
    """alpha = c + this * (features in common)."""
    return (1 - space.model.c) / len(space.traits.newcomer)


@kernel
def solve_present(space: Space, prey: int) -> bool:
    """Solve alpha z = S u - b for the present predators into `wanted`, by L D L'. True if all are positive."""
    model, moving, scratch = space.model, space.moving, space.scratch
    count, predators = pointer(moving.predator_counts)[prey], row(moving.predators, prey)
    scores, costs, wanted = row(space.traits.scores, prey), pointer(moving.costs), pointer(scratch.wanted)
    scaled, per_feature = pointer(scratch.rewards), per_shared_feature(space)
    for i in range(count):
        predator, lower = predators[i], row(scratch.factor, i)
        shared = row(space.traits.shared, predator)
        pivot, reward = 1 + _RIDGE, -scores[predator] * costs[predator] - model.b
        for k in range(i):
            earlier, entry = row(scratch.factor, k), model.c + per_feature * shared[predators[k]]
            for m in range(k):
                entry -= scaled[m] * earlier[m]
            scaled[k], lower[k] = entry, entry * earlier[k]
            pivot -= entry * lower[k]
            reward -= entry * wanted[k]
        lower[i] = 1 / pivot
        wanted[i] = reward * lower[i]
    positive = True
    for i in range(count - 1, -1, -1):
        lower = row(scratch.factor, i)
        for k in range(i):
            wanted[k] -= lower[k] * wanted[i]
        positive &= wanted[i] > 0
    return positive


@kernel
def drop_predator(space: Space, prey: int, predator: int) -> None:
    moving, kept = space.moving, 0
    predators, pressures = row(moving.predators, prey), row(moving.pressures, prey)
    for place in range(pointer(moving.predator_counts)[prey]):
        other = predators[place]
        predators[kept], pressures[kept] = other, pressures[place]
        kept += other != predator
    pointer(moving.predator_counts)[prey] = kept
    exclude(row(space.search.diets, predator), prey)


@kernel
def add_predator(space: Space, prey: int, predator: int) -> None:
    moving = space.moving
    predators, pressures = row(moving.predators, prey), row(moving.pressures, prey)
    place = np.int64(pointer(moving.predator_counts)[prey])
    pointer(moving.predator_counts)[prey] += 1
    while place > 0 and predators[place - 1] > predator:
        predators[place], pressures[place] = predators[place - 1], pressures[place - 1]
        place -= 1
    predators[place], pressures[place] = predator, 0.0
    include(row(space.search.diets, predator), prey)


@kernel
def _drop_first_to_leave(space: Space, prey: int) -> None:
    """Move the pressures towards `wanted` until one is 0."""
    count, wanted = pointer(space.moving.predator_counts)[prey], pointer(space.scratch.wanted)
    pressures, way, first = row(space.moving.pressures, prey), 2.0, 0
    for place in range(count):
        if not wanted[place] > 0:
            share = pressures[place] / (pressures[place] - wanted[place]) if pressures[place] > 0 else 0.0
            if share < way:
                way, first = share, place
    for place in range(count):
        pressures[place] += way * (wanted[place] - pressures[place])
    drop_predator(space, prey, np.int64(row(space.moving.predators, prey)[first]))


@inlined
def take_wanted(space: Space, prey: int) -> float:
    """Make `wanted` the prey's pressures, and return their sum."""
    moving, wanted, total = space.moving, pointer(space.scratch.wanted), 0.0
    predators, scores = row(moving.predators, prey), row(space.traits.scores, prey)
    for place in range(pointer(moving.predator_counts)[prey]):
        row(moving.pressures, prey)[place] = wanted[place]
        row(moving.supported, prey)[place] = wanted[place] / -scores[predators[place]]
        total += wanted[place]
    pointer(moving.least_crowding)[prey] = space.model.b + space.model.c * total
    return total


@inlined
def _keenest_outsider(space: Space, prey: int, total: float) -> int:
    """The species with the greatest S u - b - alpha z, if that is positive."""
    moving, traits = space.moving, space.traits
    count, predators = pointer(moving.predator_counts)[prey], row(moving.predators, prey)
    pressures, scores, spare = row(moving.pressures, prey), row(traits.scores, prey), pointer(traits.spare)
    costs, per_feature = pointer(moving.single_costs), per_shared_feature(space)
    least = -(pointer(moving.least_crowding)[prey] + LEAST_ADVANTAGE * (total + space.model.b))
    keenest = _NOBODY
    for first in range(0, space.status[0].slots, WIDTH):
        loss = load(scores, first) * load(costs, first)
        for place in range(count):
            loss += load(row(traits.shared, predators[place]), first) * spread(per_feature * pressures[place])
        keen = bits_above(spread(least), loss)
        if keen:
            store(spare, 0, loss)
            while keen:
                lane = lowest_bit(keen)
                keen &= keen - 1
                if spare[lane] < np.float32(least):
                    least, keenest = spare[lane], first + lane
    return keenest


@kernel
def solve_predators(space: Space, prey: int) -> None:
    room, counts = space.moving.predators.shape[1], pointer(space.moving.predator_counts)
    include(pointer(space.search.changed), prey)
    space.status[0].work += 1
    for _ in range(4 * room):
        while not solve_present(space, prey):
            _drop_first_to_leave(space, prey)
        keenest = _keenest_outsider(space, prey, take_wanted(space, prey))
        if keenest == _NOBODY or contains(row(space.search.diets, keenest), prey):
            return
        if counts[prey] == room:
            break
        add_predator(space, prey, keenest)
    space.status[0].crowded = True
