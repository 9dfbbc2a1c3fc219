"""The one food-web type, for evolved, generated and empirical webs alike, and the sparse form that models give."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import networkx

LINK_THRESHOLD = 0.01


@dataclass(frozen=True, eq=False)
class FoodWeb:
    """S species and who eats whom. The environment is not a species. In every matrix the row is the predator."""

    names: tuple[str, ...]
    links: np.ndarray  # (S, S) booleans
    basal: np.ndarray  # (S,) booleans: feeds on the environment
    diet: np.ndarray | None = None  # (S, S) shares of each predator's diet; what a row lacks of 1 is the environment's
    populations: np.ndarray | None = None  # (S,)

    @classmethod
    def from_links(
        cls, links: np.ndarray, names: tuple[str, ...] | None = None, diet: np.ndarray | None = None
    ) -> "FoodWeb":
        """A web with no explicit environment: a species is basal when it eats no other species."""
        links = np.asarray(links, dtype=bool)
        eats_others = (links & ~np.eye(len(links), dtype=bool)).any(axis=1)
        return cls(names or tuple(str(number + 1) for number in range(len(links))), links, ~eats_others, diet)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def links_to_others(self) -> np.ndarray:
        """The links without cannibalism."""
        return self.links & ~np.eye(len(self), dtype=bool)

    @property
    def isolated(self) -> np.ndarray:
        """Who has no link to or from any species, itself included."""
        return self.links.sum(axis=0) + self.links.sum(axis=1) == 0

    def subset(self, keep: np.ndarray) -> "FoodWeb":
        """The species marked in `keep`. Each stays basal or not, and what is left of its diet is scaled up."""
        pairs = np.ix_(keep, keep)
        diet = None
        if self.diet is not None:
            left = 1 - self.diet[np.ix_(keep, ~keep)].sum(axis=1, keepdims=True)
            diet = np.divide(self.diet[pairs], left, out=np.zeros_like(self.diet[pairs]), where=left > 0)
        names = tuple(name for name, kept in zip(self.names, keep, strict=True) if kept)
        populations = None if self.populations is None else self.populations[keep]
        return FoodWeb(names, self.links[pairs], self.basal[keep], diet, populations)

    def to_networkx(self) -> "networkx.DiGraph":
        """A graph whose edges run from prey to predator, with `share` of the diet where it is known."""
        import networkx

        graph = networkx.DiGraph()
        for index, name in enumerate(self.names):
            graph.add_node(name, basal=bool(self.basal[index]))
            if self.populations is not None:
                graph.nodes[name]["population"] = float(self.populations[index])
        for predator, prey in np.argwhere(self.links):
            share = {} if self.diet is None else {"share": float(self.diet[predator, prey])}
            graph.add_edge(self.names[prey], self.names[predator], **share)
        return graph


@dataclass(frozen=True, eq=False)
class Network:
    """A model's web as a list of links of any kind. Species are numbered from 1, and 0 is the environment."""

    species: int
    links: np.ndarray  # (links, 2): who is affected, and by whom; in a food web, predator and prey
    weights: np.ndarray | None = None  # (links,), of either sign; in a food web, shares of the predator's diet
    populations: np.ndarray | None = None  # (species + 1,); the environment's may be any number above 0
    flows: np.ndarray | None = None  # (links,) prey eaten per unit time; if given, links count by these

    @classmethod
    def from_matrix(
        cls, matrix: np.ndarray, populations: np.ndarray | None = None, from_environment: np.ndarray | None = None
    ) -> "Network":
        """From arrays over the species alone. `matrix[i, j]` is the effect of j on i: a weight, or true or false."""
        first = np.zeros(len(matrix), matrix.dtype) if from_environment is None else from_environment
        whole = np.column_stack([first, matrix])
        rows, columns = np.nonzero(whole)
        links = np.column_stack([rows + 1, columns]).astype(np.int32)
        weights = None if whole.dtype == bool else whole[rows, columns].astype(float)
        return cls(len(matrix), links, weights, None if populations is None else np.append(1.0, populations))

    def counted(self, link_threshold: float) -> np.ndarray:
        """For each link, whether its flow, or else the size of its weight, exceeds the threshold; true with neither."""
        sizes = self.weights if self.flows is None else self.flows
        return np.ones(len(self.links), bool) if sizes is None else np.abs(sizes) > link_threshold

    def strong_links(self, link_threshold: float) -> np.ndarray:
        """Those that count."""
        return self.links[self.counted(link_threshold)]

    def species_links(self, link_threshold: float) -> np.ndarray:
        """The strong links, without those to the environment."""
        links = self.strong_links(link_threshold)
        return links[links[:, 1] > 0]

    def food_web(self, link_threshold: float = LINK_THRESHOLD) -> FoodWeb:
        """The strong links as matrices. Species are named by their numbers."""
        linked = np.zeros((self.species + 1,) * 2, bool)
        linked[tuple(self.strong_links(link_threshold).T)] = True
        diet = None
        if self.weights is not None:
            diet = np.zeros(linked.shape)
            diet[tuple(self.links.T)] = self.weights
            diet = diet[1:, 1:]
        names = tuple(map(str, range(1, self.species + 1)))
        populations = None if self.populations is None else self.populations[1:]
        return FoodWeb(names, linked[1:, 1:], linked[1:, 0], diet, populations)

    def to_networkx(self, link_threshold: float = LINK_THRESHOLD) -> "networkx.DiGraph":
        """The strong links, from cause to effect. Species are named by their numbers, and the environment in full."""
        import networkx

        graph, names = networkx.DiGraph(), ["environment", *map(str, range(1, self.species + 1))]
        graph.add_nodes_from(names[1:])
        if self.populations is not None:
            networkx.set_node_attributes(graph, dict(zip(names, self.populations.tolist(), strict=True)), "population")
        for place in np.flatnonzero(self.counted(link_threshold)):
            affected, cause = self.links[place]
            weight = {} if self.weights is None else {"weight": float(self.weights[place])}
            graph.add_edge(names[cause], names[affected], **weight)
        return graph
