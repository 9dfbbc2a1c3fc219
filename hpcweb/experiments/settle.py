"""Settle a finished run's web tightly, so that no species already dying is blamed on a deletion."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpcweb.experiments.follow_up import PARENT, FollowUp, final_state, parent_spec, seconds_per_deletion
from hpcweb.experiments.task import FinishedRun, RunSpec, Task
from hpcweb.models.webworld.engines import engine_for
from hpcweb.models.webworld.state import WebState
from hpcweb.record import Record, nest
from hpcweb.steps import Steps

_COST_IN_DELETIONS = 10


class SettleTask(Task):
    """One step of work: if it is interrupted, it starts again."""

    def __init__(self, final: WebState, world_key: np.ndarray, saved: Record | None) -> None:
        self.final, self.world_key = final, world_key
        self.result: Record = saved or {"settled": np.array(False)}

    def work(self) -> Steps[None]:
        if "numbers" not in self.result:
            trial = yield from engine_for(self.final).settle(tight=True)
            self.result = {
                "settled": np.array(trial.settled),
                "world_key": self.world_key,
                "final_species": np.array(self.final.species_count),
                "numbers": np.flatnonzero(trial.survivors).astype(np.int32),
                **nest("web", trial.state.to_record()),
            }

    def save(self) -> Record:
        return self.result

    @property
    def progress(self) -> float:
        return float("numbers" in self.result)


class Settle(FollowUp):
    name = "settle"
    parameters = (PARENT,)

    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        final = final_state(inputs[0])
        assert final is not None
        return SettleTask(final, inputs[0].record["world_key"], saved)

    def requires(self, spec: RunSpec) -> Sequence[RunSpec]:
        return (parent_spec(spec),)

    def cost(self, spec: RunSpec) -> float:
        return _COST_IN_DELETIONS * seconds_per_deletion(spec)

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        return {"webs that did not settle tightly": int(not run.record["settled"])}


EXPERIMENT = Settle()
