"""One task in a worker's hands."""

import math
import time

from hpcweb.errors import EXIT_FAILED, HpcwebError
from hpcweb.experiments.registry import experiment_named
from hpcweb.experiments.task import FinishedRun, RunSpec, Task
from hpcweb.job.specs import spec_to_json
from hpcweb.runner.messages import Assignment, Failure, Underway
from hpcweb.store.entries import Entry, Label, Stage, pack, unpack
from hpcweb.sweep.digests import Key
from hpcweb.sweep.provenance import provenance

_REASON_LENGTH = 500


class Attempt:
    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment
        self._experiment = experiment_named(assignment.spec.experiment)
        self._task: Task | None = None
        self._earlier_seconds = assignment.saved.header.label.seconds if assignment.saved else 0.0
        self.seconds = 0.0  # in this attempt
        self.progress = self._first_progress = 0.0

    @property
    def done(self) -> bool:
        return self._task is not None and self._task.done

    def advance(self, seconds: float) -> float:
        """Work for about this long. Returns the cost worked off."""
        began = time.monotonic()
        if self._task is None:
            inputs = [FinishedRun(spec, unpack(entry)) for spec, entry in self.assignment.inputs]
            saved = unpack(self.assignment.saved) if self.assignment.saved else None
            self._task = self._experiment.task(self.assignment.spec, inputs, saved)
            self.progress = self._first_progress = float(self._task.progress)
        self._task.advance(seconds)
        self.seconds += time.monotonic() - began
        before, self.progress = self.progress, 1.0 if self._task.done else float(self._task.progress)
        return self.assignment.cost * (self.progress - before)

    def underway(self) -> Underway:
        gained = self.progress - self._first_progress
        seconds_left = self.seconds * (1 - self.progress) / gained if gained > 0 else math.inf
        return Underway(self.assignment.key.version, self.progress, seconds_left)

    def entry(self) -> Entry:
        """The latest state, or the result."""
        assert self._task is not None
        spec, record = self.assignment.spec, self._task.save()
        about = {"spec": spec_to_json(spec), "provenance": provenance()}
        if self.done:
            notes = self._experiment.notes(FinishedRun(spec, record))
            about["notes"] = {name: int(count) for name, count in notes.items()}
        stage = Stage.FINISHED if self.done else Stage.IN_FLIGHT
        seconds = self._earlier_seconds + self.seconds
        return pack(Label(*self.assignment.key, self.assignment.planned, stage, self.progress, seconds), about, record)

    def failure(self, error: Exception) -> Failure:
        expected = isinstance(error, HpcwebError)
        reason = " ".join((str(error) if expected else f"{type(error).__name__}: {error}").split())[:_REASON_LENGTH]
        code = error.exit_code if isinstance(error, HpcwebError) else EXIT_FAILED
        return Failure(self.assignment.key.version, reason, code, self.progress, self._earlier_seconds + self.seconds)


def failure_entry(spec: RunSpec, key: Key, planned: bool, failure: Failure) -> Entry:
    label = Label(*key, planned, Stage.FAILED, failure.progress, failure.seconds)
    return pack(label, {"spec": spec_to_json(spec), "reason": failure.reason}, {})
