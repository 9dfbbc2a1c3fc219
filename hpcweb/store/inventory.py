"""The entries of a folder's checkpoint files that nothing supersedes."""

import errno
import re
import resource
import zlib
from collections.abc import Collection, Container, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from hpcweb.errors import HpcwebError
from hpcweb.store.checkpoint import ROW, CheckpointFile, Stored
from hpcweb.store.entries import Label, Stage
from hpcweb.store.sealed import despite_stale_files

CHECKPOINTS = "checkpoints"
_COMMITTED = re.compile(r"\d+\.h5")
_LISTING_ATTEMPTS = 200


class Inventory:
    """A snapshot: it holds its files open, so a running sweep may prune them meanwhile.

    With `verify`, every record is checked now, and a damaged one gives way to the state before it.
    With `wanted`, a run's other versions give way to its newest unless they are among these.
    With `runs`, only the entries of these run ids are taken in.
    """

    def __init__(
        self,
        folder: Path,
        verify: bool = True,
        wanted: Container[int] | None = None,
        runs: Collection[int] | None = None,
    ) -> None:
        self.folder = folder / CHECKPOINTS
        self.files: list[CheckpointFile] = []
        self._wanted = wanted
        self._by_run: dict[int, list[Stored]] = {}
        found = despite_stale_files(lambda: self._open(verify, runs), self.close)
        # The sort is stable, so the copy in a merged file takes over from the one in its source.
        for stored in sorted(found, key=lambda stored: (stored.serial, stored.label.stage)):
            self._admit(stored)

    def _open(self, verify: bool, runs: Collection[int] | None) -> list[Stored]:
        self.files = [] if runs is not None and not runs else _open_all(self.folder)
        found = (stored for file in self.files for stored in file.stored(runs))
        return [stored for stored in found if not verify or stored.file.is_sound(stored.position)]

    def __iter__(self) -> Iterator[Stored]:
        return (stored for entries in self._by_run.values() for stored in entries)

    def of_run(self, run_id: int) -> list[Stored]:
        """Oldest first."""
        return self._by_run.get(run_id, [])

    def find(self, run_id: int, version: int, stage: Stage) -> Stored | None:
        for stored in self.of_run(run_id):
            if stored.label.version == version and stored.label.stage == stage:
                return stored
        return None

    def add(self, file: CheckpointFile) -> None:
        self.files.append(file)
        for stored in file.stored():
            self._admit(stored)

    def _admit(self, new: Stored) -> None:
        label = new.label
        if label.stage != Stage.FINISHED and self.find(label.run_id, label.version, Stage.FINISHED):
            return
        kept = [new]
        for old in reversed(self.of_run(label.run_id)):
            if self._supersedes(label, old.label):
                old.file.live[old.position] = False
            else:
                kept.insert(0, old)
        new.file.live[new.position] = True
        self._by_run[label.run_id] = kept

    def _supersedes(self, new: Label, old: Label) -> bool:
        if new.stage == Stage.FAILED and old.stage != Stage.FAILED:
            return False  # the next attempt starts from the last good state
        if new.version == old.version:
            return True
        return self._wanted is not None and new.planned == old.planned and old.version not in self._wanted

    def move(self, old: Stored, new: Stored) -> None:
        """Point to a merged file's copy, unless the entry was superseded during the merge."""
        if old.file.live[old.position]:
            entries = self._by_run[old.label.run_id]
            entries[entries.index(old)] = new
            old.file.live[old.position], new.file.live[new.position] = False, True

    def close(self) -> None:
        for file in self.files:
            file.close()


def outcomes_digest(files: Sequence[CheckpointFile]) -> int:
    """A number that changes when a task ends, and not when files are merged or a run in flight is saved."""
    fields = ["run_id", "serial", "stage", "version"]
    rows = np.concatenate([np.zeros(0, ROW), *(file.index for file in files)])[fields]
    rows = rows[rows["stage"] != Stage.IN_FLIGHT]
    rows = rows[np.lexsort([rows[name] for name in reversed(fields)])]
    newest = rows[np.diff(rows["run_id"], append=-1) != 0]
    # A failure is stored anew at every attempt, but a result only after it was lost.
    serials = np.where(newest["stage"] == Stage.FINISHED, newest["serial"], 0)
    return zlib.crc32(np.column_stack([newest["version"], serials]).astype("<i8").tobytes())


def current_outcomes_digest(folder: Path) -> int:
    """`outcomes_digest` of a sweep's folder, without the cost of an inventory."""
    files = despite_stale_files(lambda: _open_all(folder / CHECKPOINTS))
    for file in files:
        file.close()
    return outcomes_digest(files)


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if _COMMITTED.fullmatch(path.name))
    except FileNotFoundError:
        return []


def _allow_open_files(count: int) -> None:
    """A sweep on many teams of ranks can have more files than a process may open by default."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 2 * count > soft:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))


def _open_all(folder: Path) -> list[CheckpointFile]:
    """Open files until a fresh listing shows no other: a merge commits its output before it removes its sources."""
    opened: dict[Path, CheckpointFile] = {}
    previous = None
    for _ in range(_LISTING_ATTEMPTS):
        listing = _listing(folder)
        if listing == previous and all(path in opened for path in listing):
            return [opened[path] for path in sorted(opened)]
        _allow_open_files(len(listing))
        for path in listing:
            try:
                opened[path] = opened.get(path) or CheckpointFile(path)
            except OSError as error:
                if error.errno not in (errno.ENOENT, errno.ESTALE):  # pruned since the listing
                    raise
        previous = listing
    raise HpcwebError(f"cannot open every file in {folder}: they keep changing, or one is a broken link")
