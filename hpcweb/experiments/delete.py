"""Delete species one at a time, each from a fresh copy of a settled web. A task covers a slice of the species."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpcweb.experiments.follow_up import PARENT, FollowUp, SettledWeb, follow_up_spec, seconds_per_deletion
from hpcweb.experiments.task import FinishedRun, RunSpec, Task
from hpcweb.models.webworld.engines import engine_for
from hpcweb.record import Record
from hpcweb.settings import Setting
from hpcweb.steps import Steps

_ROWS = ("species", "extinct", "populations", "settled")


def deletion_specs(parent: RunSpec, final_species: int) -> list[RunSpec]:
    """Slices shrink as deletions grow dearer. `analyse` finds stored slices by this rule, so it must never change."""
    size = min(16, max(2, 2000 // max(final_species, 1)))
    return [
        follow_up_spec("delete", parent, first=first, last=min(first + size - 1, final_species))
        for first in range(1, final_species + 1, size)
    ]


def join_slices(slices: Sequence[Record], final_species: int) -> Record:
    """A row per deletion. Species, and the columns of matrices, go by their numbers in the final web."""
    nothing = {
        "species": np.zeros(0, np.int32),
        "extinct": np.zeros((0, final_species + 1), bool),  # further extinctions, so never the deleted species
        "populations": np.zeros((0, final_species + 1)),
        "settled": np.zeros(0, bool),
    }
    return {name: np.concatenate([part[name] for part in (nothing, *slices)]) for name in _ROWS}


class DeleteTask(Task):
    def __init__(self, web: SettledWeb, first: int, last: int, saved: Record | None) -> None:
        self.web = web
        self.targets = np.flatnonzero((web.numbers >= first) & (web.numbers <= last))
        self.rows = join_slices([saved] if saved else [], web.final_species)

    def work(self) -> Steps[None]:
        numbers, width = self.web.numbers, self.web.final_species + 1
        engine = engine_for(self.web.state)
        for target in self.targets[len(self.rows["species"]) :]:
            trial = yield from engine.delete(int(target))
            populations, extinct = np.zeros((1, width)), np.zeros((1, width), bool)
            populations[0, numbers], extinct[0, numbers] = trial.populations, ~trial.survivors
            extinct[0, numbers[target]] = False
            row = dict(zip(_ROWS, (numbers[[target]], extinct, populations, np.array([trial.settled])), strict=True))
            self.rows = join_slices([self.rows, row], self.web.final_species)
            yield

    def save(self) -> Record:
        return self.rows

    @property
    def progress(self) -> float:
        return len(self.rows["species"]) / len(self.targets) if len(self.targets) else 1.0


class Delete(FollowUp):
    name = "delete"
    parameters = (
        PARENT,
        Setting("first", 1, "number in the final web of the first species to delete", low=1),
        Setting("last", 1, "number in the final web of the last species to delete", low=1),
    )

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        return DeleteTask(SettledWeb.of(inputs[0]), spec.parameters["first"], spec.parameters["last"], saved)

    def cost(self, spec: RunSpec) -> float:
        return (spec.parameters["last"] - spec.parameters["first"] + 1) * seconds_per_deletion(spec)

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        return {"deletions that did not settle": int(np.count_nonzero(~run.record["settled"]))}


EXPERIMENT = Delete()
