"""Settle a finished run's web tightly, so that no species already dying is blamed on a deletion."""

from collections.abc import Mapping, Sequence

import numpy as np

from hpcweb.experiments.follow_up import PARENT, FollowUp, parent_spec, seconds_per_deletion
from hpcweb.experiments.task import FinishedRun, RunSpec, Task
from hpcweb.record import Record, nest
from hpcweb.steps import Steps, as_steps

_COST_IN_DELETIONS = 10


class SettleTask(Task):
    """One step of work: if it is interrupted, it starts again."""

    def __init__(self, final: FinishedRun, saved: Record | None) -> None:
        self.final = final
        self.result: Record = saved or {"settled": np.array(False)}

    def work(self) -> Steps[None]:
        if "numbers" not in self.result:
            model = self.final.model
            trial = yield from as_steps(model.settle(self.final.state, tight=True))
            self.result = {
                "settled": np.array(trial.settled),
                "world_key": np.array(model.world_key, np.int64),
                "final_species": np.array(self.final.network.species),
                "numbers": np.flatnonzero(trial.survivors).astype(np.int32),
                **nest("web", model.save(trial.state)),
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
        return SettleTask(inputs[0], saved)

    def requires(self, spec: RunSpec) -> Sequence[RunSpec]:
        return (parent_spec(spec),)

    def cost(self, spec: RunSpec) -> float:
        return _COST_IN_DELETIONS * seconds_per_deletion(spec)

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        return {"webs that did not settle tightly": int(not run.record["settled"])}


EXPERIMENT = Settle
