"""What models share whose every event offers one newcomer to a web with population dynamics.

Their state is a dict of arrays. `populations` has a number for each species. `lineage` has a row for each, oldest
first: the event that it was born in, counted from 1, and that of its parent. One without a parent names itself.

Each model has two engines, which are modules. `kernels` has `evolve` and `rest`; its twin, `reference`, has `event`
and `rest`. `rest` first removes any species whose population is 0. A kernel's `evolve` and `rest` may be `Steps`.
"""

from functools import cached_property
from time import monotonic
from types import ModuleType
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from hpcweb.compiled import kernel
from hpcweb.errors import SizeLimit
from hpcweb.model import Model, Tally, Trial
from hpcweb.settings import Setting
from hpcweb.steps import Steps, as_steps

State = dict[str, Any]
ENGINE = Setting(
    "engine", "numba", "the compiled engine, or its slow readable twin", choices=("numba", "reference"), seeds=False
)
MOST_SPECIES = 2000  # the kernels hold square matrices
REST_RATE = 1e-6  # a web is at rest once no log population changes faster
MOST_STEPS = 100_000  # of the integrator in one interval; reaching it leaves the event unsettled
_REST_TOLERANCE = 1e-9  # a looser integrator jitters by more than REST_RATE
_BATCH = 100  # the most events or intervals in one call of an engine
_BATCH_SECONDS = 0.2
_BATCH_GROWTH = 10  # a few quick events say little of the next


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
    _batch = 1  # events in the next call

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
        while events:
            before = state
            state, outcomes = yield from self._first_events(state, key, events)
            events = events[len(outcomes.species) :]
            if max(len(state["populations"]), outcomes.species.max()) > MOST_SPECIES:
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
            rested, _ = yield from as_steps(self.engine.rest(self.rules, state, 1))
            return self._trial(state, rested, True)
        rules, rested, at_rest = self.rules, state, False
        if "integration_tolerance" in rules._fields:
            rules = rules._replace(integration_tolerance=min(rules.integration_tolerance, _REST_TOLERANCE))
        for _ in range(0, self.rest_intervals, _BATCH):
            rested, at_rest = yield from as_steps(self.engine.rest(rules, rested, _BATCH))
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

    def _first_events(self, state: State, key: int, events: range) -> Steps[tuple[State, Outcomes]]:
        """As many as fit between two pauses, going by the last batch: an event's cost grows steeply with the web."""
        if self.engine is self.reference:
            return self._reference_event(state, key, events[:1])
        batch, began = events[: self._batch], monotonic()
        result = yield from as_steps(self.kernels.evolve(self.rules, state, key, batch))
        fitting = int(len(batch) * _BATCH_SECONDS / max(monotonic() - began, 1e-9))
        self._batch = max(1, min(fitting, _BATCH_GROWTH * self._batch, _BATCH))
        return result

    def _reference_event(self, state: State, key: int, events: range) -> tuple[State, Outcomes]:
        after, settled = self.reference.event(self.rules, state, key, events.start)
        earlier, later = state["lineage"][:, 0], after["lineage"][:, 0]
        outcome = [len(earlier), len(set(earlier) - set(later)), events.stop in later, settled]
        return after, Outcomes(*np.array(outcome, np.int64)[:, None])

    def _trial(self, before: State, after: State, settled: bool) -> Trial:
        alive = np.isin(before["lineage"][:, 0], after["lineage"][:, 0])
        populations = np.zeros(len(alive) + 1)
        populations[np.append(True, alive)] = self.web(after).populations
        return Trial(populations, bool(settled), after)
