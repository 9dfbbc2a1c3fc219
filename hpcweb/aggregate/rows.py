"""The rows of a table that need not fit in memory."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from hpcweb.store.spool import Spool

BATCH = 500  # runs, rows or small frames that are handled as Python objects at a time
PIECE_ROWS = 10_000

T = TypeVar("T")


def in_batches(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, BATCH)):
        yield batch


class Rows:
    """Frames end to end, as `pd.concat` would join them. All but the last few wait on disk, in `folder`.

    Iterating gives them back in pieces, at least one, which all have the same columns and types. A frame that was
    added is never divided between pieces.
    """

    def __init__(self, folder: Path | None, frames: Iterable[pd.DataFrame] = ()) -> None:
        self.folder = folder
        self._pieces: Spool[pd.DataFrame] = Spool(folder, 1)
        self._loose: list[pd.DataFrame] = []
        self._examples: dict[tuple[Any, ...], pd.DataFrame] = {}  # a row for each set of columns and types
        self._length = self._joined = 0
        for frame in frames:
            self.add(frame)

    def add(self, frame: pd.DataFrame) -> None:
        self._loose.append(frame)
        self._length += len(frame)
        if self._length - self._joined >= PIECE_ROWS or len(self._loose) >= BATCH:
            self._join()

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[pd.DataFrame]:
        outline = self._outline()
        if not self._pieces:
            yield outline
        for piece in self._pieces:
            yield piece if len(self._examples) == 1 else piece.reindex(columns=outline.columns).astype(outline.dtypes)

    @property
    def columns(self) -> list[str]:
        return list(self._outline())

    def map(self, change: Callable[[pd.DataFrame], pd.DataFrame]) -> "Rows":
        return Rows(self.folder, map(change, self))

    def select(self, columns: Iterable[str]) -> "Rows":
        """Those of these columns that it has, in this order."""
        names = list(columns)
        return self.map(lambda piece: piece.filter(names))

    def frame(self) -> pd.DataFrame:
        """All of it, in memory."""
        return pd.concat(list(self), ignore_index=True)

    def _outline(self) -> pd.DataFrame:
        self._join()
        return pd.concat(list(self._examples.values()) or [pd.DataFrame()], ignore_index=True)[:0]

    def _join(self) -> None:
        """Frames without rows give the columns only where there is nothing else."""
        frames = [frame for frame in self._loose if len(frame)] or ([] if self._pieces else self._loose[:1])
        if frames:
            piece = pd.concat(frames, ignore_index=True)
            self._examples.setdefault(tuple(piece.dtypes.items()), piece[:1].copy())
            self._pieces.append(piece)
        self._loose, self._joined = [], self._length
