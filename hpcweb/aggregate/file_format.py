"""How aggregate.h5 holds text and tables: plain datasets that any HDF5 library reads. See docs/analysis.md.

The file travels between machines, so every byte of data lies under one of HDF5's own checksums.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from hpcweb.aggregate.rows import Rows
from hpcweb.aggregate.section import Table
from hpcweb.errors import BadInput
from hpcweb.measures.catalogue import Measure
from hpcweb.model import Chart, Sheet
from hpcweb.store.guarded_file import GuardedFile
from hpcweb.store.sealed import WriteFailed, replacing

AGGREGATE_NAME = "aggregate.h5"
FORMAT = "hpcweb aggregate"
FORMAT_VERSION = 1
FILTERS = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}
_COMPACT_BYTES = 4096  # smaller data goes into the dataset's header, since a chunk index would outweigh it
_CHUNK_CACHE_BYTES = 1 << 20  # for each dataset
# What h5py raises when it meets damage.
READ_ERRORS = (KeyError, OSError, RuntimeError, TypeError, ValueError)


def text_array(texts: Iterable[str]) -> np.ndarray:
    """Fixed-length UTF-8, which unlike variable-length strings is compressed and checksummed."""
    encoded = np.array([text.encode(errors="replace") for text in texts], dtype=bytes)
    return encoded.astype(h5py.string_dtype("utf-8", encoded.dtype.itemsize))


def set_text(owner: h5py.HLObject, name: str, text: str) -> None:
    owner.attrs[name] = text_array([text]).reshape(())


def get_text(owner: h5py.HLObject, name: str) -> str:
    text = owner.attrs[name]
    return text.decode() if isinstance(text, bytes) else str(text)


def decoded(texts: np.ndarray) -> list[str]:
    """Equal texts become one object, since a column may repeat a few of them a million times."""
    distinct, positions = np.unique(texts, return_inverse=True)
    return np.array([text.decode() for text in distinct.tolist()], dtype=object)[positions].tolist()


def write_array(group: h5py.Group, name: str, values: np.ndarray, description: str) -> None:
    _create_array(group, name, values.dtype, len(values), description)[:] = values


def _create_array(group: h5py.Group, name: str, dtype: np.dtype, length: int, description: str) -> h5py.Dataset:
    storage: dict[str, Any] = FILTERS
    if length * dtype.itemsize <= _COMPACT_BYTES:
        storage = {"dcpl": h5py.h5p.create(h5py.h5p.DATASET_CREATE)}
        storage["dcpl"].set_layout(h5py.h5d.COMPACT if length else h5py.h5d.CONTIGUOUS)
    dataset = group.create_dataset(name, (length,), dtype, **storage)
    set_text(dataset, "description", description)
    return dataset


def write_table(tables: h5py.Group, table: Table) -> None:
    group, rows = tables.create_group(table.name), table.rows
    set_text(group, "description", table.description)
    group.attrs["columns"] = text_array(rows.columns)
    types = _plain_types(rows)
    datasets = {name: _create_array(group, name, types[name], len(rows), table.columns[name]) for name in types}
    start = 0
    for piece in rows:
        for name, dataset in datasets.items():
            dataset[start : start + len(piece)] = _plain(piece[name], types[name])
        start += len(piece)
    if sheet := table.sheet:
        parts = {part: [item._asdict() for item in getattr(sheet, part)] for part in ("columns", "charts")}
        set_text(group, "sheet", json.dumps(sheet._asdict() | parts))


def read_sheet(group: h5py.Group) -> Sheet:
    stored = json.loads(get_text(group, "sheet"))
    columns, charts = [Measure(**item) for item in stored["columns"]], [Chart(**item) for item in stored["charts"]]
    return Sheet(stored["name"], stored["description"], columns, stored["keys"], charts)


def read_table(group: h5py.Group) -> pd.DataFrame:
    columns = ((name, group[name][()]) for name in decoded(group.attrs["columns"]))
    return pd.DataFrame({name: decoded(data) if data.dtype.kind == "S" else data for name, data in columns})


def _plain_types(rows: Rows) -> dict[str, np.dtype]:
    """Numbers, booleans, or text as wide as the column's longest."""
    types: dict[str, np.dtype] = {}
    widths: dict[str, int] = {}
    texts = set()
    for piece in rows:
        for name, dtype in piece.dtypes.items():
            if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
                types[name] = dtype
                continue
            types[name], values = np.dtype(float), piece[name].dropna().tolist()
            widths[name] = max(widths.get(name, 1), text_array(set(map(str, values))).itemsize)
            if any(isinstance(value, str) for value in values):
                texts.add(name)
    return types | {name: h5py.string_dtype("utf-8", widths[name]) for name in texts}


def _plain(column: pd.Series, dtype: np.dtype) -> np.ndarray:
    """A missing number becomes NaN, and missing text is empty."""
    if column.dtype == dtype:
        return column.to_numpy()
    values = column.astype(object)
    if dtype.kind == "f":
        return values.where(values.notna(), np.nan).to_numpy(dtype=float)
    return text_array(map(str, values.where(values.notna(), ""))).astype(dtype)


@contextmanager
def creating_aggregate(path: Path) -> Iterator[tuple[h5py.File, Callable[[], None]]]:
    """The file, and a function to call often, which raises if a write has failed.

    It replaces an earlier one only once it is whole and on disk.
    """
    if not os.access(path.parent, os.W_OK):
        raise WriteFailed(path.parent, "the folder is read-only")
    with replacing(path) as (_, descriptor):
        draft = GuardedFile(descriptor)
        with h5py.File(draft, "w", libver=("v108", "v108"), rdcc_nbytes=_CHUNK_CACHE_BYTES) as file:
            set_text(file, "format", FORMAT)
            file.attrs["format_version"] = FORMAT_VERSION
            yield file, draft.check
        draft.check()


def open_aggregate(path: Path) -> h5py.File:
    """It is replaced whole, never changed, so reading needs no lock.

    HDF5 shares one handle among all who open a file through the same driver, and refuses those whose flags differ.
    A driver that users do not choose leaves them free to open it too.
    """
    try:
        file = h5py.File(path, "r", driver="stdio", locking=False)
    except OSError:
        cause = "is not a whole HDF5 file" if os.access(path, os.R_OK) else "may not be read"
        raise BadInput(f"{path} {cause}; copy it again, or run `hpcweb analyse DIR` again") from None
    try:
        _check_format(file, path)
    except BadInput:
        file.close()
        raise
    return file


def _check_format(file: h5py.File, path: Path) -> None:
    try:
        ours, version = get_text(file, "format") == FORMAT, int(file.attrs["format_version"])
    except READ_ERRORS:
        ours = False
    if not ours:
        raise BadInput(f"{path} is damaged, or is not the {AGGREGATE_NAME} that `hpcweb analyse DIR` writes")
    if version > FORMAT_VERSION:
        raise BadInput(f"{path} has format version {version}, and this hpcweb reads up to {FORMAT_VERSION}: upgrade it")
