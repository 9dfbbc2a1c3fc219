"""Events in compiled code. `reference.py` does the same in NumPy."""

import math

import numpy as np

from hpcweb.compiled import inlined, lean_entry
from hpcweb.model import Tally
from hpcweb.models.dormand_prince import new_stepper
from hpcweb.models.event_draws import normal, pick, start_event
from hpcweb.models.tokita_yasutomi.dynamics import Workspace, find_fitness, normalise, run_interval
from hpcweb.models.tokita_yasutomi.state import GLOBAL, INVADER, LOCAL, NO_PARENT, SELF_COUPLING, Ecosystem, Rules
from hpcweb.models.vectors import padded

_SPARE = 8  # room for further species; when it is used up, the arrays are made anew


def after_interval(system: Ecosystem, rules: Rules) -> Ecosystem:
    work = _workspace(system, spare=0)
    return _ecosystem(work, run_interval(work, len(system.shares), rules), system.next_serial)


def after_events(system: Ecosystem, rules: Rules, key: int, events: range, tally: Tally) -> Ecosystem:
    while events:
        work = _workspace(system, _SPARE)
        sizes = np.zeros(len(work.shares) + 1, np.int64)
        stream = (np.empty(1, np.uint64), key, events.start, events.stop)
        count, next_serial, established = _run(work, len(system.shares), system.next_serial, rules, stream, sizes)
        tally.established += established
        tally.add_extinction_sizes(sizes)
        system, events = _ecosystem(work, count, next_serial), events[sizes.sum() :]
    return system


def _workspace(system: Ecosystem, spare: int) -> Workspace:
    count = len(system.shares)
    room = padded(count + spare)
    (shares, fitness), (serials, parents) = np.empty((2, room)), np.empty((2, room), np.int64)
    effects = np.zeros((room, room))
    effects[:count, :count] = system.couplings.T
    shares[:count], serials[:count], parents[:count] = system.shares, system.serials, system.parents
    return Workspace(effects, shares, serials, parents, fitness, new_stepper(room))


def _ecosystem(work: Workspace, count: int, next_serial: int) -> Ecosystem:
    couplings = work.effects[:count, :count].T.copy()
    return Ecosystem(couplings, work.shares[:count], work.serials[:count], work.parents[:count], next_serial)


@lean_entry
def _run(
    work: Workspace, count: int, next_serial: int, rules: Rules, stream: tuple, extinction_sizes: np.ndarray
) -> tuple[int, int, int]:
    """Stops when the arrays are full. Returns the number of species, the next serial, and the newcomers that lived."""
    draws, key, first, end = stream
    mean_fitness, established = find_fitness(work, count), 0
    most = count + _SPARE
    for event in range(first, end):
        if count == most:
            break
        start_event(draws, key, event)
        parent, child = pick(draws, count), count
        changed = range(count)
        if rules.newcomer == LOCAL:
            partner = pick(draws, count)
            changed = range(partner, partner + 1)
        _draw_couplings(work.effects[:, parent], work.effects[:count, child], parent, changed, rules, draws)
        fitness = 0.0
        for j in range(count):
            fitness += work.effects[j, child] * work.shares[j]
        if fitness <= mean_fitness:
            extinction_sizes[0] += 1
            continue
        _draw_couplings(work.effects[parent], work.effects[child, :count], parent, changed, rules, draws)
        work.effects[child, child], work.shares[child] = SELF_COUPLING, rules.newcomer_share
        work.serials[child] = next_serial
        work.parents[child] = NO_PARENT if rules.newcomer == INVADER else work.serials[parent]
        normalise(work.shares, count + 1)
        before, count = count, run_interval(work, count + 1, rules)
        lives = work.serials[count - 1] == next_serial
        extinction_sizes[before + lives - count] += 1
        established += lives
        next_serial += 1
        mean_fitness = find_fitness(work, count)
    return count, next_serial, established


@inlined
def _draw_couplings(
    inherited: np.ndarray, own: np.ndarray, parent: int, changed: range, rules: Rules, draws: np.ndarray
) -> None:
    """The child's row or column, from its parent's."""
    sigma, mu = rules.coupling_sd, rules.mutation_size
    for other in range(len(own)):
        own[other] = inherited[other]
    for other in changed:
        if rules.newcomer == GLOBAL:
            kept = 1.0 if other == parent else math.sqrt(1 - mu**2)
            own[other] = kept * inherited[other] + mu * sigma * normal(draws)
        else:
            own[other] = sigma * normal(draws)
