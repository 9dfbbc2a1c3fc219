"""MATLAB's .mat files as plain values: by SciPy up to version 7, and by h5py for version 7.3."""

import io
from typing import Any

import numpy as np

from hpcweb.formats.containers.values import MAX_DEPTH, Array, Table, from_array

SIGNATURE = b"MATLAB "


def load_matlab(data: bytes) -> dict[str, Any]:
    if data.startswith(b"MATLAB 7.3"):
        import h5py

        with h5py.File(io.BytesIO(data)) as file:
            return _from_hdf5(file, 0)
    from scipy.io import loadmat

    return {name: _plain(item, 0) for name, item in loadmat(io.BytesIO(data)).items() if not name.startswith("__")}


def _plain(item: Any, depth: int) -> Any:
    from scipy.sparse import issparse

    if issparse(item):
        item.tocsc().check_format()
        return Array(item.real)
    if depth > MAX_DEPTH or type(item) is not np.ndarray:  # function handles and objects are passed over
        return {}
    if item.dtype.names:
        records = [{name: _plain(record[name], depth + 1) for name in item.dtype.names} for record in item.ravel()]
        return records[0] if len(records) == 1 else {str(place): record for place, record in enumerate(records, 1)}
    if item.dtype == object:
        return _from_cells([_plain(cell, depth + 1) for cell in item.ravel()], item.shape)
    return from_array(item)


def _from_cells(cells: list[Any], shape: tuple[int, ...]) -> Any:
    """A cell array of single values is a vector or a table."""
    if not all(isinstance(cell, list) and len(cell) <= 1 for cell in cells):
        return {str(place): cell for place, cell in enumerate(cells, 1)}
    texts = ["".join(cell) for cell in cells]
    if len(shape) != 2 or min(shape) < 2:
        return texts
    return Table(None, [texts[start : start + shape[1]] for start in range(0, len(texts), shape[1])])


def _from_hdf5(node: Any, depth: int) -> Any:
    """MATLAB stores arrays transposed, text as 16-bit numbers, and cells as references."""
    import h5py
    from scipy.sparse import csc_array

    if depth > MAX_DEPTH or node.attrs.get("MATLAB_empty"):
        return []
    if isinstance(node, h5py.Group):
        own = {name: node[name] for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)}
        if "MATLAB_sparse" in node.attrs and "data" in own:
            values, rows, starts = (_contents(own[name]).ravel() for name in ("data", "ir", "jc"))
            return _plain(csc_array((values, rows, starts), (int(node.attrs["MATLAB_sparse"]), len(starts) - 1)), depth)
        return {name: _from_hdf5(member, depth + 1) for name, member in own.items() if not name.startswith("#")}
    array = _contents(node).T
    if node.attrs.get("MATLAB_class") == b"char":
        return ["".join(map(chr, row)) for row in array]
    if h5py.check_ref_dtype(node.dtype):
        return _from_cells([_from_hdf5(node.file[reference], depth + 1) for reference in array.ravel()], array.shape)
    return from_array(array)


def _contents(dataset: Any) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise ValueError("it refers to data in other files")
    return np.asarray(dataset)
