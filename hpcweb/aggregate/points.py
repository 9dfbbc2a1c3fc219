"""The table of parameter points, and the few of its columns that label the rows of every other table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from hpcweb.aggregate.section import Table
from hpcweb.experiments.registry import experiment_of
from hpcweb.experiments.task import RunSpec
from hpcweb.measures.catalogue import Measure, by_name

_POINT = "number of the parameter point, from 0; its row in the table `points` has every setting"
_GENERAL = {"experiment": "kind of run", "seed": "the job's seed"}


@dataclass(frozen=True)
class Points:
    frame: pd.DataFrame  # indexed by point; empty where a point's experiment has no such setting
    meanings: dict[str, str]
    swept: tuple[str, ...]  # settings that take several values
    labels: tuple[str, ...]  # those, the main parameters, and any that differ from their defaults
    own_measures: dict[str, Measure]  # those that the points' models declare

    @classmethod
    def of(cls, specs: Sequence[RunSpec]) -> "Points":
        """From one run of each point."""
        rows, notable = [], set()
        by_model: dict[str, dict[str, str]] = {}  # for each setting: its meanings, and the first model that has each
        own: dict[str, Measure] = {}
        for spec in specs:
            experiment = experiment_of(spec)
            values = {"experiment": spec.experiment, "seed": spec.seed, **spec.parameters, **spec.options}
            rows.append({name: _cell(value) for name, value in values.items()})
            for setting in (*experiment.parameters, *experiment.options):
                by_model.setdefault(setting.name, {}).setdefault(setting.meaning, experiment.model_name)
            own |= by_name(*experiment.model_class.measures, *experiment.model_class.counts)
            notable |= {setting.name for setting in experiment.main_parameters}
            notable |= {setting.name for setting in experiment.parameters if values[setting.name] != setting.default}
        meanings = _GENERAL | {name: _meaning(models) for name, models in by_model.items()}
        frame = pd.DataFrame(rows, columns=list(meanings)).rename_axis("point")
        swept = tuple(name for name in frame if frame[name].nunique() > 1)
        return cls(frame, meanings, swept, tuple(name for name in frame if name in swept or name in notable), own)

    def table(self, runs: Sequence[int], finished: Sequence[int]) -> Table:
        """Given how many runs each point has, and how many of them have finished."""
        frame = self.frame.assign(runs=runs, finished=finished).reset_index()
        counts = {"runs": "runs that the job plans", "finished": "those that have finished, and so enter the tables"}
        return Table(
            "points", "Every setting of every parameter point", frame, {"point": _POINT, **self.meanings, **counts}
        )

    def label(self, table: Table) -> Table:
        """Put the labels beside a table's `point` column, except where it has a column of that name itself."""
        if "point" not in table.rows.columns:
            return table
        columns = {**self.meanings, **table.columns, "point": _POINT}
        return replace(table, content=table.rows.map(self._labelled), columns=columns)

    def _labelled(self, frame: pd.DataFrame) -> pd.DataFrame:
        names = [name for name in self.labels if name not in frame]
        beside = self.frame.loc[frame["point"], names].reset_index()
        return pd.concat([beside, frame.drop(columns="point")], axis=1)


def without_what_the_model_implies(settings: pd.DataFrame) -> pd.DataFrame:
    """The model, then the settings that vary within some model. A default that differs between models says nothing."""
    varies = settings.groupby("model").nunique().max() > 1
    return settings[["model", *varies.index[varies]]]


def _meaning(models: dict[str, str]) -> str:
    """Models may use one name for different things, as they do R."""
    if len(models) == 1:
        return next(iter(models))
    return ". ".join(f"In {model}: {meaning}" for meaning, model in models.items())


def _cell(value: Any) -> Any:
    return " ".join(map(str, value)) if isinstance(value, tuple) else value
