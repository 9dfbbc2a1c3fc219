"""What `analyse` asks of each group of tables."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import pandas as pd

from hpcweb.aggregate.assembly import assembly_of
from hpcweb.aggregate.notices import Notice
from hpcweb.experiments.task import FinishedRun, RunSpec
from hpcweb.foodweb import LINK_THRESHOLD
from hpcweb.measures.catalogue import Measure
from hpcweb.model import Sheet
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
    sheet: Sheet | None = None  # if it is a model's own: how the model declared it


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


class Section(ABC, Generic[Measured]):
    """A group of tables. It measures each finished run, and keeps of each point only what its tables need."""

    def __init__(self, own_measures: Mapping[str, Measure]) -> None:
        self.own_measures = own_measures  # those that the sweep's models declare
        self.notices: list[Notice] = []
        self.counts: Counter[str] = Counter()  # for its notices
        self._kept: dict[str, list[pd.DataFrame]] = defaultdict(list)

    @abstractmethod
    def measure(self, run: AnalysedRun) -> Measured | None:
        """None ignores the run."""

    def summarise(self, point: int, measured: list[Measured]) -> None:
        """Keep what the tables need of a point. As it stands, each run's measures are a row of "runs"."""
        self.keep("runs", point, measured)

    @abstractmethod
    def tables(self) -> Iterator[Table]:
        """Called once, after the last point. Tables without rows are dropped."""

    def keep(self, name: str, point: int, rows: Any) -> None:
        """`rows` is anything that makes a DataFrame."""
        if len(frame := pd.DataFrame(rows)):
            self._kept[name].append(frame.assign(point=point))

    def kept(self, name: str) -> pd.DataFrame:
        return pd.concat(self._kept[name] or [pd.DataFrame()], ignore_index=True)

    def table(self, name: str, description: str, columns: Mapping[str, str]) -> Table:
        """What was kept under this name, with those of these columns that it has."""
        return Table(name, description, self.kept(name).filter(["point", *columns]), columns)

    def note(self, text: str) -> None:
        self.notices.append(Notice(text))

    def warn(self, text: str) -> None:
        self.notices.append(Notice(text, warning=True))
