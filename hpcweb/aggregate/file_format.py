"""How aggregate.h5 holds text and tables: plain datasets that any HDF5 library reads. See docs/analysis.md.

The file travels between machines, so every byte of data lies under one of HDF5's own checksums.
"""

import io
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from hpcweb.aggregate.section import Table
from hpcweb.errors import BadInput
from hpcweb.measures.catalogue import Measure
from hpcweb.model import Chart, Sheet
from hpcweb.store.sealed import WriteFailed, committing, write_at

AGGREGATE_NAME = "aggregate.h5"
FORMAT = "hpcweb aggregate"
FORMAT_VERSION = 1
FILTERS = {"compression": "gzip", "compression_opts": 1, "shuffle": True, "fletcher32": True}
_COMPACT_BYTES = 4096  # smaller data goes into the dataset's header, since a chunk index would outweigh it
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
    return [text.decode() for text in texts.tolist()]


def write_array(group: h5py.Group, name: str, values: np.ndarray, description: str) -> None:
    storage: dict[str, Any] = FILTERS
    if values.nbytes <= _COMPACT_BYTES:
        storage = {"dcpl": h5py.h5p.create(h5py.h5p.DATASET_CREATE)}
        storage["dcpl"].set_layout(h5py.h5d.COMPACT if values.nbytes else h5py.h5d.CONTIGUOUS)
    set_text(group.create_dataset(name, data=values, **storage), "description", description)


def write_table(tables: h5py.Group, table: Table) -> None:
    group = tables.create_group(table.name)
    set_text(group, "description", table.description)
    group.attrs["columns"] = text_array(table.frame.columns)
    for name in table.frame:
        write_array(group, name, _plain(table.frame[name]), table.columns[name])
    if sheet := table.sheet:
        parts = {part: [item._asdict() for item in getattr(sheet, part)] for part in ("columns", "charts")}
        set_text(group, "sheet", json.dumps(sheet._asdict() | parts))


def read_sheet(group: h5py.Group) -> Sheet:
    stored = json.loads(get_text(group, "sheet"))
    columns, charts = [Measure(**item) for item in stored["columns"]], [Chart(**item) for item in stored["charts"]]
    return Sheet(stored["name"], stored["description"], columns, stored["keys"], charts)


def read_table(group: h5py.Group) -> pd.DataFrame:
    columns = {name: group[name][()] for name in decoded(group.attrs["columns"])}
    return pd.DataFrame({name: decoded(data) if data.dtype.kind == "S" else data for name, data in columns.items()})


def _plain(column: pd.Series) -> np.ndarray:
    """Numbers, booleans or text. A missing number becomes NaN, and missing text is empty."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return column.to_numpy()
    values = column.astype(object)
    if not any(isinstance(value, str) for value in values):
        return values.where(values.notna(), np.nan).to_numpy(dtype=float)
    return text_array(map(str, values.where(values.notna(), "")))


@contextmanager
def creating_aggregate(path: Path) -> Iterator[h5py.File]:
    """It replaces an earlier one only once it is whole and on disk.

    It is built in memory, compressed, because the HDF5 library does not recover from a full disk.
    """
    if not os.access(path.parent, os.W_OK):
        raise WriteFailed(path.parent, "the folder is read-only")
    image = io.BytesIO()
    with h5py.File(image, "w", libver=("v108", "v108")) as file:
        set_text(file, "format", FORMAT)
        file.attrs["format_version"] = FORMAT_VERSION
        yield file
    with committing(path) as (_, descriptor):
        write_at(descriptor, image.getvalue(), 0)


def open_aggregate(path: Path) -> h5py.File:
    """It is replaced whole, never changed, so reading needs no lock."""
    try:
        file = h5py.File(path, "r", locking=False)
    except OSError as error:
        cause = "may not be read" if isinstance(error, PermissionError) else "is not a whole HDF5 file"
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
