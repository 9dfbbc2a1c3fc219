"""The seam between the science and the machinery: whatever fits it gets MPI, checkpoints and restart."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from hpcweb.foodweb import FoodWeb
from hpcweb.record import Record
from hpcweb.settings import Setting
from hpcweb.steps import Steps

if TYPE_CHECKING:
    from hpcweb.models.webworld.state import WebState


@dataclass(frozen=True)
class RunSpec:
    """Everything that decides a run's result. Both mappings are complete and in normal form.

    `experiment`, `seed`, `parameters` and `replicate` are the run's identity; `options` say how long it is and what
    it records.
    """

    experiment: str
    seed: int
    parameters: Mapping[str, Any]
    replicate: int
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class StoredRun:
    """Run `number` (from 0, in job order) of another sweep. A relative folder starts at the job file."""

    folder: str
    number: int


@dataclass(frozen=True)
class FinishedRun:
    spec: RunSpec
    record: Record


class Task(ABC):
    """One run in progress. However it is paused, saved and restored, its result is the same bit for bit."""

    done = False
    _steps: Steps[None] | None = None

    @abstractmethod
    def work(self) -> Steps[None]:
        """Go on from the present state to the end, yielding at least every tenth of a second."""

    @abstractmethod
    def save(self) -> Record:
        """The latest state that can be restored. Valid at every yield; once `done`, this is the result."""

    @property
    @abstractmethod
    def progress(self) -> float:
        """The share of the run's cost that lies behind it, from 0 to 1."""

    def advance(self, seconds: float) -> None:
        """Work for about this long, or until done."""
        deadline = time.monotonic() + seconds
        if self._steps is None:
            self._steps = self.work()
        for _ in self._steps:
            if time.monotonic() >= deadline:
                return
        self.done = True


class Experiment(ABC):
    """A kind of run. Job files choose one by `experiment = name`."""

    name: ClassVar[str]
    parameters: ClassVar[tuple[Setting, ...]]  # under [parameters]; lists form a grid
    options: ClassVar[tuple[Setting, ...]] = ()  # beside `replicates`

    @abstractmethod
    def task(self, spec: RunSpec, inputs: Sequence[FinishedRun], saved: Record | None) -> Task:
        """Start a run, or restore it from what it saved. `inputs` are the results of `requires`, in order.

        `saved` may be the result of the same run with smaller `may_grow` options, which the task then continues.
        """

    @abstractmethod
    def cost(self, spec: RunSpec) -> float:
        """Rough seconds on one core, for ordering runs and estimating a job."""

    def stored_bytes(self, spec: RunSpec) -> float:
        """Rough size of the result."""
        return 10_000

    def check(self, spec: RunSpec) -> list[str]:
        """Raise BadInput for settings that cannot go together; return warnings. Called once per parameter point."""
        return []

    def requires(self, spec: RunSpec) -> Sequence[RunSpec | StoredRun]:
        """Runs whose results this one starts from. A RunSpec that the job lacks is computed and stored with it."""
        return ()

    def warm_up(self, spec: RunSpec) -> None:  # noqa: B027 (optional)
        """Compile the kernels that the run needs, so that one rank can do it while the others wait."""

    def notes(self, run: FinishedRun) -> Mapping[str, int]:
        """Counts that the user should see summed over a sweep, such as {"unsettled events": 3}."""
        return {}

    def web_state(self, run: FinishedRun) -> "WebState | None":
        """The latest web, with its dynamics, where the experiment has any. Also works on what a task saved."""
        return None

    def food_web(self, run: FinishedRun) -> FoodWeb | None:
        """The latest web's links."""
        state = self.web_state(run)
        return None if state is None else state.food_web(run.spec.options["link_threshold"])
