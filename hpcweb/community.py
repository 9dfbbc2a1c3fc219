"""The public face of one Webworld community."""

import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hpcweb.errors import BadInput
from hpcweb.foodweb import FoodWeb
from hpcweb.model import Trial
from hpcweb.models.link_rule import EFFORT, RULE_SETTING, LinkRule
from hpcweb.models.webworld.community_file import read_community, write_community
from hpcweb.models.webworld.engine import Engine
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.flows import flow_network
from hpcweb.models.webworld.state import WebState
from hpcweb.steps import Steps, finish


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a disturbance did. Arrays cover the environment, the species as they were numbered, then any newcomer."""

    survivors: np.ndarray
    populations: np.ndarray  # 0 for the dead
    settled: bool  # False if the web was still moving after max_steps, or unsolved after max_sweeps
    community: "Community"  # the survivors, numbered anew in the same order


class Community:
    """An evolved web with its dynamics. It never changes; index 0 of every array is the environment.

    Get one from `Community.load` or from `open_results`.
    """

    def __init__(self, state: WebState) -> None:
        self._state = state
        self._engine: Engine | None = None
        self._lock = threading.Lock()  # the engine has one workspace

    def __reduce__(self) -> tuple[type, tuple[WebState]]:
        return Community, (self._state,)

    def __repr__(self) -> str:
        model = self._state.parameters
        return f"<Community of {self._state.species_count} species, R={model.R:g}, b={model.b:g}, c={model.c:g}>"

    @classmethod
    def load(cls, path: str | PathLike[str], **settings: Any) -> "Community":
        """Read an .npz file such as `hpcweb export` writes. Any job parameter may be overridden by keyword."""
        state = read_community(path, settings)
        for name, message in state.parameters.unused_settings().items():
            if name in settings:
                warnings.warn(message, stacklevel=2)
        return cls(state)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the .npz file that `load` reads."""
        write_community(self._state, path)

    @property
    def features(self) -> np.ndarray:
        return self._state.features.copy()

    @property
    def populations(self) -> np.ndarray:
        return self._state.populations.copy()

    @property
    def efforts(self) -> np.ndarray:
        """Row i is predator i's diet."""
        return self._state.efforts

    @property
    def parameters(self) -> dict[str, Any]:
        """Every model parameter and numerical setting, by its name in job files."""
        return dict(vars(self._state.parameters))

    def food_web(self, link_threshold: float | None = None, link_rule: str = EFFORT) -> FoodWeb:
        """The links that count.

        Args:
            link_threshold: A link counts above this. The default is 0.01 for an effort and 1 for a flow.
            link_rule: "effort" for its share of the predator's diet, or "flow" for the prey eaten per unit time.
        """
        rule = LinkRule.of({"link_rule": RULE_SETTING.check(link_rule)})
        threshold = rule.threshold if link_threshold is None else link_threshold
        network = self._state.network if rule.name == EFFORT else flow_network(self._state, threshold)
        return network.food_web(threshold)

    def introduce(self, parent: int | None, features: ArrayLike) -> Outcome:
        """Add a child of `parent` with these features, or an immigrant if `parent` is None, and come to rest."""
        if parent is not None:
            self._check_species("parent", parent)
        child = self._checked_features(features)
        return self._outcome(lambda engine: engine.introduce(parent, child))

    def delete(self, species: int) -> Outcome:
        """Remove a species and come to rest."""
        self._check_species("species", species)
        return self._outcome(lambda engine: engine.delete(species))

    def settle(self) -> Outcome:
        """Go on until every |dN/dt| / N is below tight_tolerance. Species that were slowly dying are lost."""
        return self._outcome(lambda engine: engine.settle(tight=True))

    def jacobian(self) -> np.ndarray:
        """d(dN_i/dt) / dN_j at the tightly settled equilibrium, with efforts adapting; (S, S), no environment."""
        from hpcweb.models.webworld.jacobian import settled_jacobian

        trial = self._trial(lambda engine: engine.settle(tight=True))
        if not trial.settled:
            warnings.warn("the web did not settle tightly, so this is no equilibrium's Jacobian", stacklevel=2)
        if lost := np.flatnonzero(~trial.survivors).tolist():
            warnings.warn(f"species {lost} die while the web settles; each keeps only -death_rate", stacklevel=2)
        return settled_jacobian(trial)

    def _trial(self, action: Callable[[Engine], Steps[Trial]]) -> Trial:
        with self._lock:
            if self._engine is None:
                self._engine = engine_for(self._state)
            return finish(action(self._engine))

    def _outcome(self, action: Callable[[Engine], Steps[Trial]]) -> Outcome:
        trial = self._trial(action)
        after = self if trial.state is self._state else Community(trial.state)
        return Outcome(trial.survivors, trial.populations, trial.settled, after)

    def _check_species(self, role: str, number: object) -> None:
        count = self._state.species_count
        if isinstance(number, bool) or not isinstance(number, int | Integral) or not 1 <= int(number) <= count:
            raise BadInput(f"{role} must be a species number from 1 to {count} (0 is the environment), not {number!r}")

    def _checked_features(self, features: ArrayLike) -> np.ndarray:
        model, given = self._state.parameters, np.asarray(features)
        listed = given.tolist() if given.ndim == 1 and given.dtype.kind in "iu" else []
        if len(listed) != model.L or len(set(listed)) != model.L or min(listed) < 0 or max(listed) >= model.K:
            raise BadInput(
                f"features must be {model.L} different whole numbers from 0 to {model.K - 1}, not {features!r}"
            )
        return given
