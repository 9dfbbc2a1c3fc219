"""What `analyse` asks of each group of tables."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd

from hpcweb.aggregate.assembly import assembly_of
from hpcweb.aggregate.notices import Notice
from hpcweb.aggregate.rows import Rows, in_batches
from hpcweb.experiments.task import FinishedRun, RunSpec
from hpcweb.measures.catalogue import Measure
from hpcweb.model import Sheet
from hpcweb.record import Record
from hpcweb.store.spool import Spool

Measured = TypeVar("Measured")
_FEW_UNSETTLED = 0.01


@dataclass(frozen=True)
class Table:
    """Becomes /tables/NAME in aggregate.h5 and tables/NAME.csv.

    A `point` column holds parameter-point numbers; `analyse` adds the points' parameters beside it.
    """

    name: str
    description: str
    content: pd.DataFrame | Rows
    columns: Mapping[str, str]  # the meaning of every column but `point`
    headline: bool = False  # True: `analyse` also shows it on screen
    sheet: Sheet | None = None  # if it is a model's own: how the model declared it

    @property
    def rows(self) -> Rows:
        return self.content if isinstance(self.content, Rows) else Rows(None, [self.content])

    @property
    def frame(self) -> pd.DataFrame:
        """All of it, in memory."""
        return self.content.frame() if isinstance(self.content, Rows) else self.content


@dataclass(frozen=True)
class AnalysedRun(FinishedRun):
    number: int  # from 0, in job order
    point: int  # runs that differ only in their replicate share it
    result_of: Callable[[RunSpec], Record | None]  # another task of this sweep, such as a deletion, if it finished
    in_depth: bool = True  # False: a large sweep leaves this run out of the costly measures

    @property
    def deletable(self) -> bool:
        """Whether `hpcweb delete` acts on its web."""
        return assembly_of(self.spec) is not None and self.model.can("delete")


class Section(ABC, Generic[Measured]):
    """A group of tables. It measures each finished run, and keeps of each point only what its tables need.

    A sweep may have a million runs, all at one point. So whatever grows with the runs waits on disk, in `folder`.
    """

    def __init__(self, own_measures: Mapping[str, Measure], folder: Path) -> None:
        self.own_measures = own_measures  # those that the sweep's models declare
        self.notices: list[Notice] = []
        self.counts: Counter[str] = Counter()  # for its notices
        self._kept: dict[str, Rows] = defaultdict(lambda: Rows(folder))

    @abstractmethod
    def measure(self, run: AnalysedRun) -> Measured | None:
        """None ignores the run."""

    def summarise(self, point: int, measured: Spool[Measured]) -> None:
        """Keep what the tables need of a point. As it stands, each run's measures are a row of "runs"."""
        self.keep("runs", point, iter(measured))

    @abstractmethod
    def tables(self) -> Iterator[Table]:
        """Called once, after the last point. Tables without rows are dropped."""

    def keep(self, name: str, point: int, rows: Any) -> None:
        """`rows` is anything that makes a DataFrame. An iterator over rows is read a batch at a time."""
        for batch in in_batches(rows) if isinstance(rows, Iterator) else [rows]:
            if len(frame := pd.DataFrame(batch)):
                self._kept[name].add(frame.assign(point=point))

    def rows(self, name: str) -> Rows:
        """What was kept under this name."""
        return self._kept[name]

    def kept(self, name: str) -> pd.DataFrame:
        """The same, in memory."""
        return self.rows(name).frame()

    def table(self, name: str, description: str, columns: Mapping[str, str]) -> Table:
        """What was kept under this name, with those of these columns that it has."""
        return Table(name, description, self.rows(name).select(["point", *columns]), columns)

    def note(self, text: str) -> None:
        self.notices.append(Notice(text))

    def report_unsettled(self, count: int, total: int, what: str, where: str) -> None:
        fact = f"{count:,} of {total:,} {what} did not settle, so their extinctions may be undercounted."
        if count > _FEW_UNSETTLED * total:
            self.warn(f"{fact} They are included; {where}, so check whether they change your result.")
        else:
            self.note(f"{fact} So few hardly affect the means; {where}.")

    def warn(self, text: str) -> None:
        self.notices.append(Notice(text, warning=True))
