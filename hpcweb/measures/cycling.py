"""How much of a web's flow runs in cycles, by the weakest-link method of Ulanowicz (1983)."""

from collections.abc import Iterator
from itertools import chain, count, islice
from typing import NamedTuple

import networkx
import numpy as np
from scipy import sparse

MAX_CYCLES = 20_000
_FEW_SPECIES = 100
_LONG_CYCLE = 16


class Cycling(NamedTuple):
    degree: float  # C: the share of a species' intake that comes by cyclic flow, averaged over species
    cycles: int  # simple cycles taken into account
    longest: int  # links in the longest of them
    complete: bool  # False: the web has more cycles than the bound, and only the shortest were taken


def degree_of_cycling(flows: np.ndarray, intake: np.ndarray, max_cycles: int = MAX_CYCLES) -> Cycling:
    """`flows[i, j]` goes from prey j to predator i, and `intake[i]` is all that i eats.

    Every flow counts, however small: in evolved webs nearly every cycle closes through a link too weak to be counted.
    """
    cycles, complete = _cycles(flows > 0, max_cycles)
    if not cycles:
        return Cycling(0.0, 0, 0, complete)
    cyclic = _cyclic_intake(cycles, flows, intake)
    degree = float((cyclic / np.where(intake > 0, intake, 1)).mean())
    return Cycling(degree, len(cycles), max(map(len, cycles)), complete)


def _cycles(links: np.ndarray, max_cycles: int) -> tuple[list[list[int]], bool]:
    """All simple cycles or, if there are too many, all up to the greatest length that keeps within the bound."""
    graph = networkx.DiGraph(np.argwhere(links).tolist())
    shortest: list[list[int]] = []
    # The search for all cycles is far too slow in a large web, where short ones usually fill the bound anyway.
    search_all_at = 1 if len(links) <= _FEW_SPECIES else _LONG_CYCLE
    for length in count(1):
        if length == search_all_at and (every := _at_most(networkx.simple_cycles(graph), max_cycles)) is not None:
            return every, True
        if (cycles := _at_most(_short_cycles(graph, length), max_cycles)) is None:
            break
        shortest = cycles
    return shortest, False


def _at_most(cycles: Iterator[list[int]], most: int) -> list[list[int]] | None:
    found = list(islice(cycles, most + 1))
    return found if len(found) <= most else None


def _short_cycles(graph: networkx.DiGraph, length: int) -> Iterator[list[int]]:
    """Each cycle of at most this length, from its lowest species. networkx's own search takes hours on a large web."""
    onward = {species: list(graph.succ[species]) for species in graph}
    back = {species: list(graph.pred[species]) for species in graph}
    for first in graph:
        # The way home is searched for half the length; from any other species it is longer than that.
        steps_home, frontier, searched = {first: 0}, {first}, length // 2
        for steps in range(1, searched + 1):
            frontier = {other for near in frontier for other in back[near] if other > first} - steps_home.keys()
            steps_home |= dict.fromkeys(frontier, steps)
        farther = searched + 1 if frontier else length
        paths = [[first]]
        while paths:
            path = paths.pop()
            for other in onward[path[-1]]:
                if other == first:
                    yield path
                elif other > first and len(path) + steps_home.get(other, farther) <= length and other not in path:
                    paths.append([*path, other])


def _cyclic_intake(cycles: list[list[int]], flows: np.ndarray, intake: np.ndarray) -> np.ndarray:
    """Take out the weakest link of any cycle, with the cycles through it, until none is left.

    Those cycles share the link's flow in proportion to the chance that a unit of food goes round each.
    """
    size = len(flows)
    members, starts = np.fromiter(chain.from_iterable(cycles), int), np.cumsum([0, *map(len, cycles)])
    following = np.roll(members, -1)
    following[starts[1:] - 1] = members[starts[:-1]]
    links, step_links = np.unique(members * size + following, return_inverse=True)
    links_of = sparse.csr_array((np.ones(len(members)), step_links, starts))
    cycles_through = links_of.tocsc()
    eaters = links // size
    left = flows.ravel()[links]
    unbroken, uses = np.ones(len(cycles), dtype=bool), np.bincount(step_links).astype(float)
    while unbroken.any():
        weakest = np.where(uses > 0, left, np.inf).argmin()
        through = cycles_through.indices[cycles_through.indptr[weakest] : cycles_through.indptr[weakest + 1]]
        nexus = links_of[through[unbroken[through]]]
        log_chances = nexus @ np.log(np.maximum(left / intake[eaters], np.finfo(float).tiny))
        chances = np.exp(log_chances - log_chances.max())
        left = np.maximum(left - left[weakest] * (chances / chances.sum()) @ nexus, 0)
        uses -= nexus.sum(axis=0)
        unbroken[through] = False
    return np.bincount(eaters, flows.ravel()[links] - left, minlength=size)
