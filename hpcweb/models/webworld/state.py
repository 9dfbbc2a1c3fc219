"""A Webworld community at one moment, and the quantities that follow from its features."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hpcweb.errors import HpcwebError
from hpcweb.foodweb import LINK_THRESHOLD, FoodWeb, Network
from hpcweb.models.webworld.parameters import Parameters
from hpcweb.models.webworld.world import World
from hpcweb.record import Record


@dataclass(frozen=True, eq=False)
class WebState:
    """Index 0 is the environment in every array. Only efforts above the floor are held."""

    parameters: Parameters
    world: World
    features: np.ndarray  # (n, L) int32, each row ascending
    populations: np.ndarray  # (n,)
    links: np.ndarray  # (links, 2) int32: predator, prey; ordered by prey, then predator
    link_efforts: np.ndarray  # (links,)
    # (n,), the equilibrium engine's effort costs. Its next result depends on them, within the tolerance.
    warm_start: np.ndarray | None = None

    @classmethod
    def empty(cls, parameters: Parameters, world: World) -> "WebState":
        """The environment alone."""
        populations = np.array([parameters.environment_population])
        return cls(parameters, world, world.environment[None], populations, np.zeros((0, 2), np.int32), np.zeros(0))

    @classmethod
    def from_efforts(
        cls, parameters: Parameters, world: World, features: np.ndarray, populations: np.ndarray, efforts: np.ndarray
    ) -> "WebState":
        """From a full (n, n) effort matrix whose rows are predators."""
        prey, predators = np.nonzero(efforts.T > parameters.effort_floor)
        links = np.column_stack([predators, prey]).astype(np.int32)
        features = np.sort(features, axis=1).astype(np.int32)
        return cls(parameters, world, features, np.array(populations, dtype=float), links, efforts[predators, prey])

    @classmethod
    def from_record(cls, parameters: Parameters, world: World, record: Mapping[str, np.ndarray]) -> "WebState":
        if int(record["world_checksum"]) != world.checksum:
            raise HpcwebError(
                "this machine draws other feature scores from the run's seed than those that the stored web evolved "
                "with; open it with the NumPy version named in the run's provenance"
            )
        arrays = (record[name] for name in ("features", "populations", "links", "efforts"))
        return cls(parameters, world, *arrays, warm_start=record.get("warm_start"))  # type: ignore[misc]

    def to_record(self) -> Record:
        record = {
            "features": self.features,
            "populations": self.populations,
            "links": self.links,
            "efforts": self.link_efforts,
            "world_checksum": np.array(self.world.checksum),
        }
        if self.warm_start is not None:
            record["warm_start"] = self.warm_start
        return record

    def under(self, parameters: Parameters) -> "WebState":
        """The same species and efforts under other parameters, such as a lower R."""
        populations = np.append(parameters.environment_population, self.populations[1:])
        same_but_for_R = replace(parameters, R=self.parameters.R) == self.parameters
        warm_start = self.warm_start if same_but_for_R else None  # costs do not depend on R
        return replace(self, parameters=parameters, populations=populations, warm_start=warm_start)

    @property
    def species_count(self) -> int:
        return len(self.populations) - 1

    @cached_property
    def scores(self) -> np.ndarray:
        """S_ij = max(0, sum of m_ab / L); the environment eats nothing."""
        against_features = self.world.feature_scores[self.features].sum(axis=1)
        totals = np.tril(sum(against_features[:, place] for place in self.features.T), -1)
        scores = np.maximum(totals - totals.T, 0) / self.parameters.L
        scores[0] = 0
        return scores

    @property
    def link_scores(self) -> np.ndarray:
        """S_ij of each held link."""
        predators, prey = self.features[self.links[:, 0]], self.features[self.links[:, 1]]
        totals = sum(self.world.feature_scores[place[:, None], prey].sum(axis=1) for place in predators.T)
        return np.maximum(totals, 0) / self.parameters.L

    @cached_property
    def overlaps(self) -> np.ndarray:
        """q_ij, the share of features that two species have in common."""
        has = np.zeros((len(self.features), self.parameters.K), dtype=bool)
        np.put_along_axis(has, self.features, True, axis=1)
        return np.array([row[self.features].sum(axis=1) for row in has]) / self.parameters.L

    @property
    def competition(self) -> np.ndarray:
        """alpha_ij = c + (1 - c) q_ij."""
        return self.parameters.c + (1 - self.parameters.c) * self.overlaps

    @property
    def efforts(self) -> np.ndarray:
        """The full matrix f_ij: at least the floor wherever the score is positive, else 0."""
        return np.where(self.scores > 0, np.maximum(self._held_efforts(), self.parameters.effort_floor), 0)

    @property
    def network(self) -> Network:
        return Network(self.species_count, self.links, self.link_efforts, self.populations)

    def food_web(self, link_threshold: float = LINK_THRESHOLD) -> FoodWeb:
        return self.network.food_web(link_threshold)

    def _held_efforts(self) -> np.ndarray:
        efforts = np.zeros((len(self.populations),) * 2)
        efforts[self.links[:, 0], self.links[:, 1]] = self.link_efforts
        return efforts
