"""The webs in aggregate.h5: flat arrays of species and links, and an index of where each web starts."""

from collections.abc import Mapping

import h5py
import numpy as np
import pandas as pd

from hpcweb.aggregate.file_format import FILTERS, set_text
from hpcweb.aggregate.section import AnalysedRun, Table
from hpcweb.foodweb import FoodWeb
from hpcweb.record import Record, unnest

# By the index column that counts their rows.
_ARRAYS = {
    "population": ("node", np.float64, "of each node; a web's first node is the environment; NaN in static webs"),
    "feature": ("feature", np.int32, "each node's L features in turn, from 0; static webs have none"),
    "predator": ("link", np.int32, "of each link, as a node number within its web, from 0"),
    "prey": ("link", np.int32, "of each link, as a node number within its web; 0 is the environment"),
    "effort": ("link", np.float64, "of each link above the floor: its share of the diet; NaN in static webs"),
}
_KINDS = ("node", "feature", "link")
_INDEX_COLUMNS = {
    "run": "run number, from 0 in job order",
    "event": "events after which the web was saved; -1 where the experiment counts none",
    "final": "whether this is the run's last web",
    "species": "species, without the environment",
    "world_key": "seed of the feature scores and the environment; -1 for static webs",
    "world_checksum": "CRC-32 of that world, to check it when it is drawn again",
    **{f"{kind}_start": f"first row of this web's {kind}s in the arrays of /webs, from 0" for kind in _KINDS},
    **{f"{kind}_count": f"number of its {kind}s there" for kind in _KINDS},
}
NO_EVENT = NO_WORLD = -1
_CHUNK_ROWS = 8192
_FLUSH_ROWS = 500_000


class WebArchive:
    """Appends webs as they come, so that only their compressed form is held."""

    def __init__(self, group: h5py.Group) -> None:
        self._group = group
        self._index: list[dict[str, int]] = []
        self._totals = dict.fromkeys(_KINDS, 0)
        self._waiting: list[Record] = []
        self._flushed = 0
        for name, (_, dtype, meaning) in _ARRAYS.items():
            dataset = group.create_dataset(name, (0,), dtype, maxshape=(None,), chunks=(_CHUNK_ROWS,), **FILTERS)
            set_text(dataset, "description", meaning)

    def add(self, run: AnalysedRun) -> None:
        record, row = run.record, {"point": run.point, "run": run.number}
        if "web/links" in record:
            row |= {"world_key": int(record["world_key"]), "world_checksum": int(record["web/world_checksum"])}
            last = int(record["series/event"][-1]) if "series/event" in record else NO_EVENT
            for event in run.states():
                if event != last:
                    self._append(row | {"event": event, "final": False}, _flat(unnest(f"saved/{event}", record)))
            self._append(row | {"event": last, "final": True}, _flat(unnest("web", record)))
        elif (web := run.food_web) is not None:
            row |= {"event": NO_EVENT, "final": True, "world_key": NO_WORLD, "world_checksum": 0}
            self._append(row, _flat_static(web))

    def finish(self) -> list[Table]:
        self._flush()
        frame = pd.DataFrame(self._index, columns=["point", *_INDEX_COLUMNS])
        return [Table("webs", "Where each stored web lies in /webs", frame, _INDEX_COLUMNS)] if self._index else []

    def _append(self, row: dict[str, int], arrays: Record) -> None:
        counts = {kind: len(arrays[name]) for name, (kind, _, _) in _ARRAYS.items()}
        for kind, count in counts.items():
            row |= {f"{kind}_start": self._totals[kind], f"{kind}_count": count}
            self._totals[kind] += count
        self._index.append(row | {"species": counts["node"] - 1})
        self._waiting.append(arrays)
        if sum(self._totals.values()) - self._flushed > _FLUSH_ROWS:
            self._flush()

    def _flush(self) -> None:
        for name, (kind, _, _) in _ARRAYS.items():
            dataset = self._group[name]
            if (start := len(dataset)) < self._totals[kind]:
                dataset.resize((self._totals[kind],))
                dataset[start:] = np.concatenate([arrays[name] for arrays in self._waiting])
        self._waiting, self._flushed = [], sum(self._totals.values())


def _flat(web: Record) -> Record:
    predator, prey = web["links"].T
    features = web["features"].ravel()
    return dict(zip(_ARRAYS, (web["populations"], features, predator, prey, web["efforts"]), strict=True))


def _flat_static(web: FoodWeb) -> Record:
    predator, prey = np.nonzero(np.column_stack([web.basal, web.links]))
    arrays = (np.full(len(web) + 1, np.nan), np.zeros(0, np.int32), predator + 1, prey, np.full(len(prey), np.nan))
    return dict(zip(_ARRAYS, arrays, strict=True))


def read_web_record(group: h5py.Group, row: Mapping[str, int]) -> Record:
    """One row of the index as the record of a `WebState`."""
    arrays = {}
    for name, (kind, _, _) in _ARRAYS.items():
        start = row[f"{kind}_start"]
        arrays[name] = group[name][start : start + row[f"{kind}_count"]]
    return {
        "features": arrays["feature"].reshape(row["node_count"], -1),
        "populations": arrays["population"],
        "links": np.column_stack([arrays["predator"], arrays["prey"]]),
        "efforts": arrays["effort"],
        "world_checksum": np.array(row["world_checksum"]),
    }


def static_web(record: Record) -> FoodWeb:
    nodes = len(record["populations"])
    links = np.zeros((nodes, nodes), dtype=bool)
    links[tuple(record["links"].T)] = True
    return FoodWeb(tuple(map(str, range(1, nodes))), links[1:, 1:], links[1:, 0])
