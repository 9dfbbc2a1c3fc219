"""What models share whose every event offers one newcomer to a web with population dynamics.

Their state is a dict of arrays. `populations` has a number for each species. `lineage` has a row for each, oldest
first: the event that it was born in, counted from 1, and that of its parent. One without a parent names itself.

Each model has two engines, which are modules. `kernels` has `evolve` and `rest`; its twin, `reference`, has `event`
and `rest`. `rest` first removes any species whose population is 0.
"""

from functools import cached_property
from types import ModuleType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from hpcweb.compiled import kernel
from hpcweb.errors import SizeLimit
from hpcweb.model import Model, Tally, Trial
from hpcweb.settings import Setting
from hpcweb.steps import Steps

State = dict[str, Any]
ENGINE = Setting(
    "engine", "numba", "the compiled engine, or its slow readable twin", choices=("numba", "reference"), seeds=False
)
MOST_SPECIES = 2000  # the kernels hold square matrices
REST_RATE = 1e-6  # a web is at rest once no log population changes faster
MOST_STEPS = 100_000  # of the integrator in one interval; reaching it leaves the event unsettled
_REST_TOLERANCE = 1e-9  # a looser integrator jitters by more than REST_RATE
_BATCH = 100  # events or intervals between pauses


class Outcomes(NamedTuple):
    """A number for each event of a batch."""

    species: np.ndarray  # before it
    extinctions: np.ndarray
    established: np.ndarray
    settled: np.ndarray

    @classmethod
    def blank(cls, events: int) -> "Outcomes":
        return cls(*np.zeros((4, events), np.int64))


def with_room(array: np.ndarray, rows: int) -> np.ndarray:
    """A copy with this many rows, for a kernel to add species to."""
    longer = np.zeros((rows, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer


@kernel
def note_outcome(outcomes: Outcomes, row: int, before: int, after: int, established: bool, settled: bool) -> None:
    outcomes.species[row], outcomes.extinctions[row] = before, before + established - after
    outcomes.established[row], outcomes.settled[row] = established, settled


class NewcomerModel(Model):
    kernels: ModuleType
    reference: ModuleType
    rules_type: ClassVar[Any]  # a named tuple of the settings that the engines read
    rest_intervals: ClassVar[int] = 1  # the most that a web is given to come to rest around a deletion

    @cached_property
    def rules(self) -> Any:
        return self.rules_type(*(self.parameters[name] for name in self.rules_type._fields))

    @property
    def engine(self) -> ModuleType:
        return self.kernels if self.parameters["engine"] == "numba" else self.reference

    def own_counts(self, before: State, after: State, outcomes: Outcomes) -> dict[str, int]:
        """The model's `counts` over a batch of events."""
        return {}

    def evolve(self, state: State, key: int, events: range, tally: Tally) -> Steps[State]:
        compiled = self.engine is self.kernels
        size, advance = (_BATCH, self.kernels.evolve) if compiled else (1, self._reference_event)
        for first in range(0, len(events), size):
            before, (state, outcomes) = state, advance(self.rules, state, key, events[first : first + size])
            if len(state["populations"]) > MOST_SPECIES:
                raise SizeLimit(f"the web has passed {MOST_SPECIES:,} species: strengthen competition, or stop sooner")
            tally.established += int(outcomes.established.sum())
            tally.restarts += int(np.count_nonzero(outcomes.species == 0))
            tally.unsettled += int(np.count_nonzero(outcomes.settled == 0))
            tally.add_extinction_sizes(np.bincount(outcomes.extinctions))
            tally.counts.update(self.own_counts(before, state, outcomes))
            yield
        return state

    def descent(self, before: State, after: State, key: int, event: int) -> tuple[np.ndarray, np.ndarray]:
        earlier, (born, parents_born) = before["lineage"][:, 0], after["lineage"].T
        is_new = ~np.isin(born, earlier)
        sources = np.where(is_new, parents_born, born)
        return np.where(np.isin(sources, earlier), np.searchsorted(earlier, sources) + 1, 0), is_new

    def settle(self, state: State, tight: bool) -> Steps[Trial]:
        if not tight:
            return self._trial(state, self.engine.rest(self.rules, state, 1)[0], True)
        rules, rested, at_rest = self.rules, state, False
        if "integration_tolerance" in rules._fields:
            rules = rules._replace(integration_tolerance=min(rules.integration_tolerance, _REST_TOLERANCE))
        for _ in range(0, self.rest_intervals, _BATCH):
            rested, at_rest = self.engine.rest(rules, rested, _BATCH)
            if at_rest:
                break
            yield
        return self._trial(state, rested, at_rest)

    def delete(self, state: State, species: int) -> Steps[Trial]:
        populations = state["populations"].copy()
        populations[species - 1] = 0
        return self.settle(state | {"populations": populations}, tight=True)

    def adopt(self, source: Self, state: State) -> State:
        """Events are counted anew, so the source's species were born before the first."""
        return state | {"lineage": state["lineage"] - state["lineage"].max(initial=0)}

    def _reference_event(self, rules: Any, state: State, key: int, events: range) -> tuple[State, Outcomes]:
        after, settled = self.reference.event(rules, state, key, events.start)
        earlier, later = state["lineage"][:, 0], after["lineage"][:, 0]
        outcome = [len(earlier), len(set(earlier) - set(later)), events.stop in later, settled]
        return after, Outcomes(*np.array(outcome, np.int64)[:, None])

    def _trial(self, before: State, after: State, settled: bool) -> Trial:
        alive = np.isin(before["lineage"][:, 0], after["lineage"][:, 0])
        populations = np.zeros(len(alive) + 1)
        populations[np.append(True, alive)] = self.web(after).populations
        return Trial(populations, bool(settled), after)
