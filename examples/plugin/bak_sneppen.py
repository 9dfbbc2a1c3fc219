"""Bak and Sneppen's model: on a ring of species, the least fit and its two neighbours are replaced."""

import numpy as np
from numpy.random import RandomState

from hpcweb import Chart, Event, History, Measure, Model, Network, Setting, Sheet


class BakSneppen(Model):
    settings = (
        Setting("S", 64, "number of species on the ring", low=3, high=100_000),
        Setting("threshold", 0.6, "an avalanche lasts while any fitness is below this", low=0, high=1),
    )
    measures = (
        Measure("mean_fitness", "Mean fitness", "mean fitness of the species"),
        Measure("least_fitness", "Least fitness", "fitness of the species that is replaced next"),
    )
    counts = (Measure("avalanches", "Avalanches per event", "avalanches that begin, per event"),)
    sheets = (
        Sheet(
            "fitness",
            "Distribution of fitness in the final ring",
            (Measure("fitness", "Fitness", "middle of a bin"), Measure("share", "Share", "of the species in it")),
            keys=("fitness",),
            charts=(Chart("gap", "The fitness gap", "Few species stay below 2/3.", x="fitness", y=("share",)),),
        ),
    )

    def start(self, random: RandomState) -> dict:
        return {"fitness": random.random_sample(self.parameters["S"])}

    def event(self, state: dict, random: RandomState) -> Event:
        fitness = state["fitness"]
        weakest = fitness.argmin()
        was_calm = fitness[weakest] >= self.parameters["threshold"]
        fitness[np.arange(weakest - 1, weakest + 2) % len(fitness)] = random.random_sample(3)
        return Event(extinctions=3, counts={"avalanches": int(was_calm)})

    def web(self, state: dict) -> Network:
        species = np.arange(1, len(state["fitness"]) + 1)
        links = [np.column_stack([species, np.roll(species, side)]) for side in (-1, 1)]
        return Network(len(species), np.concatenate(links))

    def measure(self, state: dict) -> dict[str, float]:
        return {"mean_fitness": state["fitness"].mean(), "least_fitness": state["fitness"].min()}

    def tabulate(self, history: History) -> dict:
        species, edges = np.histogram(history.final["fitness"], bins=10, range=(0, 1))
        return {"fitness": {"fitness": edges[:-1] + 0.05, "share": species / species.sum()}}
