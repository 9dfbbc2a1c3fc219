"""What `analyse` asks of each group of tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

from hpcweb.aggregate.assembly import assembly_of
from hpcweb.aggregate.notices import Notice
from hpcweb.experiments.task import FinishedRun, RunSpec
from hpcweb.foodweb import LINK_THRESHOLD
from hpcweb.measures.catalogue import Measure, by_name
from hpcweb.record import Record

Measured = TypeVar("Measured")


@dataclass(frozen=True)
class Table:
    """Becomes /tables/NAME in aggregate.h5 and tables/NAME.csv.

    A `point` column holds parameter-point numbers; `analyse` adds the points' parameters beside it.
    """

    name: str
    description: str
    frame: pd.DataFrame
    columns: Mapping[str, str]  # the meaning of every column but `point`
    headline: bool = False  # True: `analyse` also shows it on screen


@dataclass(frozen=True)
class AnalysedRun(FinishedRun):
    number: int  # from 0, in job order
    point: int  # runs that differ only in their replicate share it
    result_of: Callable[[RunSpec], Record | None]  # another task of this sweep, such as a deletion, if it finished
    in_depth: bool = True  # False: a large sweep leaves this run out of the costly measures

    @property
    def link_threshold(self) -> float:
        return self.spec.options.get("link_threshold", LINK_THRESHOLD)

    @property
    def deletable(self) -> bool:
        """Whether `hpcweb delete` acts on its web."""
        return assembly_of(self.spec) is not None and self.model.can("delete")

    @property
    def own_measures(self) -> dict[str, Measure]:
        """Those that its model declares."""
        return by_name(*self.model.measures, *self.model.counts)


class Section(ABC):
    """Sees each finished run once, point after point, and keeps only what its tables need."""

    def __init__(self) -> None:
        self.notices: list[Notice] = []

    def note(self, text: str) -> None:
        self.notices.append(Notice(text))

    def warn(self, text: str) -> None:
        self.notices.append(Notice(text, warning=True))

    @abstractmethod
    def add(self, run: AnalysedRun) -> None:
        """Take in one run, or ignore it if its experiment is not this section's concern."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """Called once, after the last run. Empty where the sweep holds nothing for this section."""


class PointwiseSection(Section, Generic[Measured]):
    """For bulky measures: holds those of one point at a time."""

    def __init__(self) -> None:
        super().__init__()
        self._point: int | None = None
        self._measured: list[Measured] = []

    @abstractmethod
    def measure(self, run: AnalysedRun) -> Measured | None:
        """None ignores the run."""

    @abstractmethod
    def summarise(self, point: int, measured: list[Measured]) -> None:
        """Keep what the tables need of a point."""

    @abstractmethod
    def summaries(self) -> list[Table]:
        """Called only if some point was summarised."""

    def add(self, run: AnalysedRun) -> None:
        if (measured := self.measure(run)) is not None:
            if self._point is not None and self._point != run.point:
                self.summarise(self._point, self._measured)
                self._measured = []
            self._point = run.point
            self._measured.append(measured)

    def tables(self) -> list[Table]:
        if self._point is None:
            return []
        self.summarise(self._point, self._measured)
        return self.summaries()
