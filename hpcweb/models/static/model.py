"""The static generators behind the model interface: a start and no events. The state is the matrix of links."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.random import RandomState

from hpcweb.foodweb import FoodWeb, Network
from hpcweb.model import Model
from hpcweb.models.static.generate import RECIPE_SETTINGS, Recipe, attempts, draw_web, too_rare
from hpcweb.record import Record
from hpcweb.steps import Steps
from hpcweb.streams import frozen_generator, stream_key

# Planning must find this many webs; a run may then search far longer, so that none fails in the midst of a sweep.
_PILOT_WEBS = 3
_RUN_PATIENCE = 30


class StaticModel(Model):
    settings = tuple(setting for setting in RECIPE_SETTINGS if setting.name != "model")
    trophic = True

    def __init__(self, parameters: Mapping[str, Any], world_key: int = 0) -> None:
        super().__init__(parameters, world_key)
        self.recipe = Recipe.pick(parameters)

    def check(self) -> list[str]:
        """Draws a few webs, from a stream of its own so that the job's seed does not decide what is reachable."""
        draws = islice(attempts(self.recipe, frozen_generator(stream_key("pilot"))), self.recipe.patience)
        found = len(list(islice((links for links in draws if links is not None), _PILOT_WEBS)))
        if found < _PILOT_WEBS:
            how_many = f"only {found}" if found else "none"
            raise self.recipe.unreachable(too_rare(self.recipe, f"{how_many} of {self.recipe.patience:,} draws"))
        return []

    def seconds_per_event(self) -> float:
        return 2e-3 + 1e-6 * self.recipe.S**2

    def stored_bytes(self) -> float:
        return 200 + self.recipe.S**2 / 8

    def start(self, random: RandomState) -> Steps[np.ndarray]:
        web = yield from draw_web(self.recipe, random, _RUN_PATIENCE * self.recipe.patience)
        return web.links

    def web(self, state: np.ndarray) -> Network:
        return Network.from_matrix(state, from_environment=FoodWeb.from_links(state).basal)

    def save(self, state: np.ndarray) -> Record:
        return {"species": np.array(len(state)), "packed_links": np.packbits(state)}

    def restore(self, record: Record) -> np.ndarray:
        """A run that was saved before it had drawn its web holds none."""
        species, packed = int(record.get("species", 0)), record.get("packed_links", np.zeros(0, np.uint8))
        return np.unpackbits(packed, count=species**2).reshape(species, species).astype(bool)
