"""Tables keep the names that their measures were released with, beside the catalogue's."""

from dataclasses import replace
from functools import partial

import pandas as pd

from hpcweb.aggregate.section import Table
from hpcweb.measures.catalogue import RELEASED_NAMES


def add_released_name(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The released name keeps its place, and the current one comes last."""
    released, current = RELEASED_NAMES[name]
    if "measure" not in frame:
        return frame.rename(columns={current: released}).assign(**{current: frame[current]})
    both = [frame.replace({"measure": {current: released}}), frame[frame["measure"] == current]]
    return pd.concat(both).sort_values("point", kind="stable", ignore_index=True)


def with_released_name(table: Table) -> Table:
    if table.name not in RELEASED_NAMES:
        return table
    released, current = RELEASED_NAMES[table.name]
    if not any(current in set(piece.get("measure", piece.columns)) for piece in table.rows):
        return table
    columns, meaning = dict(table.columns), f"the released name of {current}"
    if "measure" in columns:
        columns["measure"] += f"; {released}: {meaning}"
    else:
        columns[released] = meaning
    return replace(table, content=table.rows.map(partial(add_released_name, table.name)), columns=columns)


def under_current_name(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """A stored table with each measure once. Older files have only the released name, so that is the one to read."""
    if name not in RELEASED_NAMES:
        return frame
    released, current = RELEASED_NAMES[name]
    if "measure" not in frame:
        return frame.drop(columns=current, errors="ignore").rename(columns={released: current})
    return frame[frame["measure"] != current].replace({"measure": {released: current}})
