"""Remove species one after another from a settled web, running the dynamics to rest after each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from hpcweb.experiments.follow_up import (
    PARENT,
    FollowUp,
    SettledWeb,
    follow_up_spec,
    parent_spec,
    seconds_per_deletion,
)
from hpcweb.experiments.identity import run_id
from hpcweb.experiments.task import FinishedRun, RunSpec, Task
from hpcweb.foodweb import LINK_THRESHOLD
from hpcweb.models.link_rule import RULE_SETTING, LinkRule
from hpcweb.record import Record, nest, unnest
from hpcweb.settings import Setting
from hpcweb.steps import Steps, as_steps
from hpcweb.streams import frozen_generator, stream_key

RANDOM, MOST_CONNECTED, GIVEN = ORDERS = ("random", "most-connected", "given")
_COST_IN_DELETIONS = 20


def sequence_spec(parent: RunSpec, order: str, number: int = 0, species: Sequence[int] = ()) -> RunSpec:
    """A web's sequences of each kind are numbered from 0, so `stored_sequences` need not know what was asked for."""
    if order == MOST_CONNECTED:
        rule = LinkRule.of(parent.options)
        return follow_up_spec("sequence", parent, order=order, link_rule=rule.name, link_threshold=rule.threshold)
    return follow_up_spec("sequence", parent, order=order, number=number, species=tuple(species))


def stored_sequences(parent: RunSpec, order: str, result_of: Callable[[RunSpec], Record | None]) -> Iterator[Record]:
    for number in range(1) if order == MOST_CONNECTED else count():
        record = result_of(sequence_spec(parent, order, number))
        if record is None:
            return
        yield record


def given_specs(
    parent: RunSpec, orders: Sequence[tuple[int, ...]], result_of: Callable[[RunSpec], Record | None]
) -> list[RunSpec]:
    """Each order keeps the number that it is stored under, or takes the lowest free one."""
    specs, waiting = [], list(orders)
    free: list[int] = []
    for number in count():
        if not waiting or len(free) >= len(orders):
            break
        record = result_of(sequence_spec(parent, GIVEN, number))
        if record is None:
            free.append(number)
        elif (stored := tuple(record["plan"].tolist())) in waiting:
            waiting.remove(stored)
            specs.append(sequence_spec(parent, GIVEN, number, stored))
    return specs + [sequence_spec(parent, GIVEN, number, order) for number, order in zip(free, waiting, strict=False)]


def planned_order(spec: RunSpec, final_species: int) -> np.ndarray:
    """Numbers in the final web. Empty where the order is decided step by step."""
    if spec.parameters["order"] == RANDOM:
        key = stream_key("removal order", run_id(parent_spec(spec)), spec.parameters["number"])
        return (1 + frozen_generator(key).permutation(final_species)).astype(np.int32)
    return np.array(spec.options["species"], np.int32)


def indices_in(numbers: np.ndarray, plan: np.ndarray) -> list[int] | None:
    """The order that `measures.robustness` takes, for a food web whose species have these ascending numbers."""
    return np.searchsorted(numbers, plan[np.isin(plan, numbers)]).tolist() if len(plan) else None


class SequenceTask(Task):
    def __init__(self, start: SettledWeb, plan: np.ndarray, link_rule: LinkRule, saved: Record | None) -> None:
        self.plan, self.link_rule = plan, link_rule
        self.model, self.state, self.numbers = start.model, start.state, start.numbers
        self.start_species = len(start.numbers) - 1
        self.removed: list[int] = []
        self.remaining: list[int] = []
        self.settled: list[bool] = []
        # An interrupted given order leaves its number free for another, which must not take over its state.
        if saved and np.array_equal(saved["plan"], plan):
            self.state = self.model.restore(unnest("web", saved))
            self.numbers = saved["numbers"]
            self.removed, self.remaining = saved["removed"].tolist(), saved["remaining"].tolist()
            self.settled = saved["settled"].tolist()

    def work(self) -> Steps[None]:
        while (target := self._next_target()) is not None:
            trial = yield from as_steps(self.model.delete(self.state, target))
            self.removed.append(int(self.numbers[target]))
            self.settled.append(trial.settled)
            self.state, self.numbers = trial.state, self.numbers[trial.survivors]
            self.remaining.append(len(self.numbers) - 1)
            yield

    def _next_target(self) -> int | None:
        """The first living species of the plan or, without one, the first of the best linked."""
        if len(self.plan):
            living = self.plan[np.isin(self.plan, self.numbers[1:])]
            return int(np.searchsorted(self.numbers, living[0])) if len(living) else None
        if len(self.numbers) == 1:
            return None
        links = self.link_rule.network(self.model, self.state).species_links(self.link_rule.threshold)
        degrees = np.bincount(links[links[:, 0] != links[:, 1]].ravel(), minlength=len(self.numbers))
        return 1 + int(degrees[1:].argmax())

    def save(self) -> Record:
        return {
            "plan": self.plan,
            "removed": np.array(self.removed, np.int32),
            "remaining": np.array(self.remaining, np.int32),
            "settled": np.array(self.settled, bool),
            "numbers": self.numbers,
            **nest("web", self.model.save(self.state)),
        }

    @property
    def progress(self) -> float:
        return 1.0 if self.done else 1 - (len(self.numbers) - 1) / max(self.start_species, 1)


class RemovalSequence(FollowUp):
    name = "sequence"
    parameters = (
        PARENT,
        Setting("order", RANDOM, "how the next species is chosen", choices=ORDERS),
        Setting("number", 0, "which of the web's sequences in that kind of order this is", low=0),
        Setting("link_threshold", LINK_THRESHOLD, "above which a link counts towards being connected"),
        RULE_SETTING,
    )
    # A given order is looked up by its number alone, so the species must not take part in the lookup.
    options = (Setting("species", (), "the given order, as numbers in the final web", low=1, affects_result=False),)

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        web = SettledWeb.of(inputs[0])
        return SequenceTask(web, planned_order(spec, web.final_species), LinkRule.of(spec.parameters), saved)

    def cost(self, spec: RunSpec) -> float:
        return _COST_IN_DELETIONS * seconds_per_deletion(spec)

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        return {"removals in sequences that did not settle": int(np.count_nonzero(~run.record["settled"]))}


EXPERIMENT = RemovalSequence
