"""The model after Tokita and Yasutomi, behind the interface."""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.random import RandomState
from numpy.typing import ArrayLike

from hpcweb.errors import BadInput
from hpcweb.foodweb import Network
from hpcweb.model import History, Model, Tally, Trial
from hpcweb.models.tokita_yasutomi import records
from hpcweb.models.tokita_yasutomi.resting import STRETCH, come_to_rest
from hpcweb.models.tokita_yasutomi.state import NEWCOMERS, NO_PARENT, SELF_COUPLING, Ecosystem, Rules
from hpcweb.record import Record
from hpcweb.settings import Setting
from hpcweb.steps import Steps

_ENGINES = {"numba": "hpcweb.models.tokita_yasutomi.engine", "reference": "hpcweb.models.tokita_yasutomi.reference"}
_SECONDS_BETWEEN_PAUSES = 0.03


class TokitaYasutomi(Model):
    settings = (
        Setting("newcomer", "local", "an invader, or a mutant in all couplings or in one pair", choices=NEWCOMERS),
        Setting("coupling_sd", 0.4, "standard deviation of a newly drawn coupling, sigma", 0, 10, low_excluded=True),
        Setting("mutation_size", 0.3, "global mutants only: weight of the noise, mu", 0, 1, low_excluded=True),
        Setting("founders", 10, "species at the start", low=1, high=500),
        Setting("min_share", 1e-7, "share below which a species is extinct, delta", low=1e-12, high=1e-3),
        Setting("newcomer_share", 1e-5, "share at which a newcomer starts", low=1e-12, high=0.1),
        Setting("interval", 1000.0, "time for which the dynamics run after an arrival", 0, 1e5, low_excluded=True),
        Setting(
            "max_rest_time", 1e6, "time integrated until a deletion counts as unsettled", STRETCH, 1e9, seeds=False
        ),
        Setting("integration_tolerance", 1e-4, "error in ln N allowed per step", low=1e-10, high=0.01),
        Setting("engine", "numba", "the fast engine or its readable twin", choices=tuple(_ENGINES), seeds=False),
    )
    measures, sheets = records.MEASURES, records.SHEETS

    @property
    def _engine(self) -> Any:
        return import_module(_ENGINES[self.parameters["engine"]])  # late, since planning needs no numba

    @property
    def rules(self) -> Rules:
        numbers = (float(self.parameters[name]) for name in Rules._fields[1:])
        return Rules(NEWCOMERS.index(self.parameters["newcomer"]), *numbers)

    def check(self) -> list[str]:
        first, least = self.parameters["newcomer_share"], self.parameters["min_share"]
        if first <= least:
            raise BadInput(f"newcomers would be extinct on arrival: raise newcomer_share above min_share = {least:g}")
        return []

    def seconds_per_event(self) -> float:
        return self._seconds_per_event(100 if self.parameters["newcomer"] == "local" else 10)

    def _seconds_per_event(self, species: int) -> float:
        per_unit_time = 2e-6 if self.parameters["engine"] == "reference" else 3e-8
        return self.parameters["interval"] * (per_unit_time + 1e-11 * species**2)

    def stored_bytes(self) -> float:
        return 1e5 if self.parameters["newcomer"] == "local" else 2e3

    def start(self, random: RandomState) -> Ecosystem:
        count = self.parameters["founders"]
        couplings = random.normal(0, self.parameters["coupling_sd"], (count, count))
        np.fill_diagonal(couplings, SELF_COUPLING)
        founders = Ecosystem(couplings, np.full(count, 1 / count), np.arange(count), np.full(count, NO_PARENT), count)
        return self._engine.after_interval(founders, self.rules)

    def web(self, state: Ecosystem) -> Network:
        between_species = state.couplings.copy()
        np.fill_diagonal(between_species, 0)
        return Network.from_matrix(between_species, state.shares)

    def save(self, state: Ecosystem) -> Record:
        return super().save(state._asdict())

    def restore(self, record: Record) -> Ecosystem:
        return Ecosystem(**super().restore(record))

    def measure(self, state: Ecosystem) -> dict[str, float]:
        return records.measure(state)

    def tabulate(self, history: History) -> dict[str, dict[str, ArrayLike]]:
        return records.tabulate(history)

    def evolve(self, state: Ecosystem, key: int, events: range, tally: Tally) -> Steps[Ecosystem]:
        engine, rules = self._engine, self.rules
        while events:
            batch = int(np.clip(_SECONDS_BETWEEN_PAUSES / self._seconds_per_event(len(state.shares)), 1, 200))
            state, events = engine.after_events(state, rules, key, events[:batch], tally), events[batch:]
            yield
        return state

    def delete(self, state: Ecosystem, species: int) -> Steps[Trial]:
        others = state.keeping(np.arange(1, len(state.shares) + 1) != species)
        return _trial(state, *(yield from self._come_to_rest(others)))

    def settle(self, state: Ecosystem, tight: bool) -> Steps[Trial]:
        if not tight:
            return _trial(state, self._engine.after_interval(state, self.rules), settled=True)
        return _trial(state, *(yield from self._come_to_rest(state)))

    def _come_to_rest(self, state: Ecosystem) -> Steps[tuple[Ecosystem, bool]]:
        return come_to_rest(state, self._engine.after_interval, self.rules, self.parameters["max_rest_time"])


def _trial(before: Ecosystem, after: Ecosystem, settled: bool) -> Trial:
    shares = np.zeros(len(before.shares))
    shares[np.isin(before.serials, after.serials)] = after.shares
    return Trial(np.append(1.0, shares), settled, after)
