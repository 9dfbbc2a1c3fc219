"""Cumulative removal of species by the topological rule, and the robustness R50 (Dunne et al. 2002).

Only links are used, so this works on any web. Species are indices into the web, from 0.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcweb.foodweb import FoodWeb


@dataclass(frozen=True)
class Removals:
    """One sequence of removals from a web of `species` species."""

    species: int
    removed: np.ndarray  # who was removed at each step
    remaining: np.ndarray  # species alive after each step

    @property
    def secondary_extinctions(self) -> np.ndarray:
        """Running total, after each step, of species that died without being removed."""
        return self.species - self.remaining - np.arange(1, len(self.removed) + 1)

    @property
    def r50(self) -> float | None:
        """The share of species removed when half or more are gone; None if the sequence ended before that."""
        halved = np.flatnonzero(2 * self.remaining <= self.species)
        return float(halved[0] + 1) / self.species if len(halved) else None


def degrees(links: np.ndarray) -> np.ndarray:
    """Prey plus predators. Cannibalism does not count; a mutual predator counts as both."""
    return links.sum(axis=0) + links.sum(axis=1) - 2 * links.diagonal()


def topological_removals(web: FoodWeb, order: Sequence[int] | None = None) -> Removals:
    """Remove the species of `order` in turn, skipping the dead; without an order, the most connected first.

    A species dies once no food chain leads from it to a basal species, so neither cannibalism nor a cycle keeps it
    alive. One that had no such chain to begin with dies when it has no prey left but itself.
    """
    supply = _Supply.of(web)
    steps = list(_most_connected_first(supply, web.links_to_others) if order is None else _in_order(supply, order))
    removed, remaining = np.array(steps, dtype=int).reshape(-1, 2).T
    return Removals(len(web), removed, remaining)


def topological_extinctions(web: FoodWeb) -> np.ndarray:
    """[d, i]: species i dies by the same rule when d alone is deleted."""
    whole = _Supply.of(web)
    lost = np.zeros((len(web), len(web)), dtype=bool)
    for species in range(len(web)):
        lost[species, list(_members(whole.copy().remove(species)))] = True
    np.fill_diagonal(lost, False)
    return lost


def random_r50(web: FoodWeb, random_orders: int, seed: int) -> np.ndarray:
    """R50 for each of so many random orders; none for an empty web."""
    generator, whole = np.random.default_rng(seed), _Supply.of(web)
    orders = (generator.permutation(len(web)).tolist() for _ in range(random_orders if len(web) else 0))
    return np.array([_r50(whole.copy(), order) for order in orders])


def removal_stats(web: FoodWeb, random_orders: int, seed: int) -> dict[str, Any]:
    """R50 and the sequences for the most and the least connected first, and R50 over random orders."""
    r50 = random_r50(web, random_orders, seed)
    rising = np.argsort(degrees(web.links), kind="stable").tolist()
    return {
        "most_connected": _sequence_stats(web, topological_removals(web)),
        "least_connected": _sequence_stats(web, topological_removals(web, rising)),
        "random": {
            "r50": float(r50.mean()) if len(r50) else None,
            "r50_se": float(r50.std(ddof=1) / len(r50) ** 0.5) if len(r50) > 1 else None,
            "orders": len(r50),
            "seed": seed,
        },
    }


def _sequence_stats(web: FoodWeb, removals: Removals) -> dict[str, Any]:
    return {
        "r50": removals.r50,
        "removed": [web.names[species] for species in removals.removed],
        "secondary_extinctions": removals.secondary_extinctions.tolist(),
    }


def _r50(supply: "_Supply", order: Sequence[int]) -> float:
    """For an order of all species. The second half of the sequence is never worked out."""
    steps = enumerate(_in_order(supply, order), 1)
    return next(step for step, (_, remaining) in steps if 2 * remaining <= len(order)) / len(order)


def _in_order(supply: "_Supply", order: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each species removed, and how many then remain."""
    for species in map(int, order):
        if supply.alive & (1 << species):
            supply.remove(species)
            yield species, supply.alive.bit_count()


def _most_connected_first(supply: "_Supply", links: np.ndarray) -> Iterator[tuple[int, int]]:
    shared_links = links.astype(np.int8) + links.T
    living_links = degrees(links)
    while supply.alive:
        species = int(living_links.argmax())
        for dead in _members(supply.remove(species)):
            living_links -= shared_links[dead]
            living_links[dead] = -1
        yield species, supply.alive.bit_count()


@dataclass
class _Supply:
    """Who lives, and one prey through which each is fed. Sets of species are the bits of an integer.

    A removal puts only the dependants of the removed species in doubt, so it costs their number and not the web's.
    """

    prey: list[int]
    predators: list[int]
    dependants: list[int]  # those fed through each species
    alive: int
    rootless: int = 0  # had no chain to a basal species to begin with

    @classmethod
    def of(cls, web: FoodWeb) -> "_Supply":
        links, everyone = web.links_to_others, (1 << len(web)) - 1
        supply = cls(_as_sets(links), _as_sets(links.T), [0] * len(web), everyone)
        (basal,) = _as_sets(web.basal[None])
        supply.rootless = supply._feed_upwards(basal, everyone & ~basal)
        return supply

    def copy(self) -> "_Supply":
        return _Supply(self.prey, self.predators, self.dependants.copy(), self.alive, self.rootless)

    def remove(self, species: int) -> int:
        """Returns all who die, that species included."""
        before = self.alive
        in_doubt = self._cut_dependants(self._remove_with_rootless(species))
        secure, refed = self.alive & ~in_doubt, 0
        for consumer in _members(in_doubt):
            if options := self.prey[consumer] & secure:
                self.dependants[options.bit_length() - 1] |= 1 << consumer
                refed |= 1 << consumer
        self.alive &= ~self._feed_upwards(refed, in_doubt & ~refed)
        return before & ~self.alive

    def _remove_with_rootless(self, species: int) -> list[int]:
        self.alive &= ~(1 << species)
        gone = [species]
        for dead in gone:
            for predator in _members(self.predators[dead] & self.rootless & self.alive):
                if not self.prey[predator] & self.alive:
                    self.alive &= ~(1 << predator)
                    gone.append(predator)
        return gone

    def _cut_dependants(self, waiting: list[int]) -> int:
        """Returns all who were fed through these species, directly or not."""
        cut = 0
        while waiting:
            species = waiting.pop()
            direct, self.dependants[species] = self.dependants[species] & self.alive, 0
            cut |= direct
            waiting.extend(_members(direct))
        return cut

    def _feed_upwards(self, fed: int, hungry: int) -> int:
        """Feeds the hungry along chains from the fed, and returns those whom no chain reaches."""
        queue = list(_members(fed))
        for species in queue:
            if not hungry:
                break
            reached = self.predators[species] & hungry
            self.dependants[species] |= reached
            hungry &= ~reached
            queue.extend(_members(reached))
        return hungry


def _as_sets(rows: np.ndarray) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(rows, axis=1, bitorder="little")]


def _members(species: int) -> Iterator[int]:
    while species:
        last = species.bit_length() - 1
        yield last
        species ^= 1 << last
