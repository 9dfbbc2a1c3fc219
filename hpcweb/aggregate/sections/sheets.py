"""The tables that models declare for themselves."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hpcweb.aggregate.ensemble import RUN_COLUMN, ensemble_table
from hpcweb.aggregate.section import AnalysedRun, Section, Table
from hpcweb.console import counted
from hpcweb.experiments.sheets import filled_sheets
from hpcweb.measures.catalogue import Measure, meanings
from hpcweb.model import Sheet


class _Run(NamedTuple):
    number: int
    frames: dict[str, pd.DataFrame]  # by the table's name


class Sheets(Section[_Run]):
    def __init__(self, own_measures: Mapping[str, Measure]) -> None:
        super().__init__(own_measures)
        self._sheets: dict[str, Sheet] = {}
        self._first_faults: dict[str, str] = {}

    def measure(self, run: AnalysedRun) -> _Run | None:
        if not run.model.sheets:
            return None
        model = run.spec.parameters["model"]
        try:
            filled = filled_sheets(run)
        except Exception as error:  # a plug-in's fault must not cost the user every other table
            self.counts[model] += 1
            self._first_faults.setdefault(model, f"Run {run.number}: {type(error).__name__}: {error}")
            return None
        frames = {}
        for sheet in run.model.sheets:
            if sheet.name in filled:
                name = re.sub(r"\W", "_", f"{model}_{sheet.name}")
                self._sheets[name], frames[name] = sheet, pd.DataFrame(filled[sheet.name])
        return _Run(run.number, frames)

    def summarise(self, point: int, measured: list[_Run]) -> None:
        for name, sheet in self._sheets.items():
            frames = {run.number: run.frames[name] for run in measured if name in run.frames}
            if not (held := [frame for frame in frames.values() if len(frame)]):
                continue
            if keys := list(sheet.keys):
                every = pd.concat(held).set_index(keys).index.unique().sort_values()
                frames = {
                    number: (frame if len(frame) else held[0][:0]).set_index(keys).reindex(every, fill_value=0)
                    for number, frame in frames.items()
                }
            for number, frame in frames.items():
                self.keep(name, point, frame.reset_index(drop=not keys).assign(run=np.int64(number)))

    def tables(self) -> Iterator[Table]:
        for model, fault in self._first_faults.items():
            self.warn(f'The own tables of the model "{model}" lack {counted(self.counts[model], "run")}. {fault}')
        for name, sheet in self._sheets.items():
            if sheet.keys:
                keys = {key: meanings(sheet.columns)[key] for key in sheet.keys}
                values = [column for column in sheet.columns if column.name not in keys]
                table = ensemble_table(name, sheet.description, self.kept(name), values, keys)
            else:
                table = self.table(name, sheet.description, RUN_COLUMN | meanings(sheet.columns))
            yield replace(table, sheet=sheet)
