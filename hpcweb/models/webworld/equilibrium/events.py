"""Whole events: a newcomer, a deletion, or a stretch of speciation."""

import numba
import numpy as np

from hpcweb.compiled import inlined, kernel, lean_entry
from hpcweb.models.webworld.by_address import by_address
from hpcweb.models.webworld.equilibrium.balance import (
    balanced_cost,
    queue_better_prey,
    queue_diet,
    set_cost,
    solve_costs,
    solve_populations,
)
from hpcweb.models.webworld.equilibrium.predators import drop_predator, solve_predators
from hpcweb.models.webworld.equilibrium.resting import (
    adopt,
    copy_populations,
    is_alive,
    keep_solution,
    list_links,
    load_listing,
    undo,
)
from hpcweb.models.webworld.equilibrium.sets import contains, exclude, include
from hpcweb.models.webworld.equilibrium.traits import fill_columns, fill_rows
from hpcweb.models.webworld.equilibrium.workspace import Space
from hpcweb.models.webworld.lanes import DOUBLE_WIDTH, bits_above, doubles, load, lowest_bit, pointer, row, store
from hpcweb.models.webworld.speciation import NO_CHILD, NO_PARENT, propose_child

LOAD, LOAD_AND_SOLVE, INTRODUCE, DELETE, SETTLE, ADOPT, SPECIATE = range(7)
DONE, DECLINED, PAUSED, FULL = range(4)
_WORK_PER_PAUSE = 100_000
_NOBODY = 0


@kernel
def _remove(space: Space, species: int) -> None:
    moving, search = space.moving, space.search
    queue_diet(space, species)
    for prey in range(space.status[0].slots):
        if contains(row(search.diets, species), prey):
            drop_predator(space, prey, species)
            include(pointer(search.changed), prey)
    for place in range(pointer(moving.predator_counts)[species]):
        exclude(row(search.diets, row(moving.predators, species)[place]), species)
    pointer(moving.predator_counts)[species], pointer(moving.least_crowding)[species] = 0, np.inf
    pointer(moving.populations)[species] = 0
    set_cost(space, species, 0.0)
    exclude(pointer(search.waiting), species)
    include(pointer(search.changed), species)
    space.status[0].deaths += 1


@inlined
def _first_to_cross(space: Space) -> int:
    """Move the path straight towards the equilibrium until a species reaches min_population, and return that one."""
    targets, path, slots = pointer(space.moving.populations), pointer(space.scratch.path), space.status[0].slots
    least, way, first_out = space.model.min_population, np.inf, _NOBODY
    for first in range(0, slots, DOUBLE_WIDTH):
        below = bits_above(doubles(least), load(targets, first))
        while below:
            species = first + lowest_bit(below)
            below &= below - 1
            if species > 0 and is_alive(space, species):
                share = (path[species] - least) / max(path[species] - targets[species], 1e-300)
                if share < way:
                    way, first_out = share, species
    if first_out != _NOBODY and way > 0:
        for first in range(0, slots, DOUBLE_WIDTH):
            store(path, first, load(path, first) + doubles(way) * (load(targets, first) - load(path, first)))
    return first_out


@kernel
def _come_to_rest(space: Space, newcomer: int) -> bool:
    """Solve, and remove species until all that are left can live. False as soon as it is the newcomer's turn."""
    path = pointer(space.scratch.path)
    copy_populations(space, pointer(space.resting.populations), path)
    if newcomer != _NOBODY:
        path[newcomer] = space.model.child_population
    while True:
        solve_costs(space)
        solve_populations(space)
        first_out = _first_to_cross(space)
        if first_out == _NOBODY or space.status[0].crowded:
            return True
        if first_out == newcomer:
            return False
        _remove(space, first_out)


@kernel
def _introduce(space: Space) -> bool:
    """Whether the newcomer establishes. Its invasion test is steps 1 and 2 for itself alone."""
    status = space.status[0]
    newcomer = status.slots
    status.slots += 1
    fill_rows(space.traits, newcomer)
    pointer(space.moving.least_crowding)[newcomer] = 0
    solve_predators(space, newcomer)
    set_cost(space, newcomer, balanced_cost(space, newcomer))
    most = queue_better_prey(space, newcomer)
    if most == 0:
        return False
    fill_columns(space.traits, newcomer)
    return _come_to_rest(space, newcomer)


@numba.njit(inline="always")  # compiled only as part of `act`; on its own it would be a second copy of the engine
def _speciate(space: Space, feature_scores: np.ndarray, most_listed: int) -> int:
    """Apply the events that `history` names. After PAUSED, call again; after FULL, with more room."""
    status, history, listing = space.status[0], space.history[0], space.listing
    while history.event < history.last_event:
        if status.slots == len(listing.slots) or status.listed >= most_listed:
            return FULL
        if status.work > _WORK_PER_PAUSE:
            return PAUSED
        parent = propose_child(
            listing.features[: status.listed],
            listing.populations[: status.listed],
            feature_scores,
            history.founder_score,
            history.by_population,
            history.key,
            history.event,
            space.traits.newcomer,
        )
        established = parent != NO_CHILD and _introduce(space)
        if status.crowded:
            undo(space)
            return FULL
        history.event += 1
        history.established += established
        history.unsettled += status.unsettled
        history.restarts += parent == NO_PARENT
        pointer(space.extinction_sizes)[status.deaths if established else 0] += 1
        if established:
            adopt(space)
        else:
            undo(space)
    return DONE


@lean_entry
def act(workspace: Space, feature_scores: np.ndarray, action: int, argument: int) -> int:
    """The one way in, so that the engine is compiled once. A trial stays in the moving web until the next call."""
    space = by_address(workspace)
    status, outcome = space.status[0], DONE
    status.work = 0
    if action == ADOPT:
        adopt(space)
        return DONE
    if action in (LOAD, LOAD_AND_SOLVE):
        load_listing(space)
    else:
        undo(space)
    if action in (LOAD_AND_SOLVE, SETTLE):
        for slot in range(status.slots):
            if is_alive(space, slot):
                include(pointer(space.search.waiting), slot)
    if action in (LOAD, LOAD_AND_SOLVE):
        solve_costs(space)
        keep_solution(space)
        status.unsettled_at_rest = status.unsettled
        return DONE
    if action == SPECIATE:
        outcome = _speciate(space, feature_scores, argument)
    elif action == INTRODUCE:
        if not _introduce(space):
            return DECLINED
    else:
        if action == DELETE:
            _remove(space, argument)
        _come_to_rest(space, np.int64(_NOBODY))
    if outcome != PAUSED:
        list_links(space)
    return outcome
