"""The writer's side of a sweep's folder: new checkpoints, repair, pruning and merging."""

import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from hpcweb.console import counted
from hpcweb.steps import Steps, finish
from hpcweb.store.checkpoint import CheckpointFile, build_index, write_checkpoint
from hpcweb.store.entries import Entry
from hpcweb.store.inventory import Inventory
from hpcweb.store.sealed import PARTIAL_SUFFIX, WriteFailed, set_aside

SPARED_FILES = 2  # the newest checkpoint, and the one to fall back to
MOST_SMALL_FILES = 6
FULL_BYTES = 1 << 30  # a file this large is merged no further


class Archive:
    """Only the holder of the folder's lock may have one. `confirm_lock` raises if the lock was lost.

    The holder can let others write beside it, by giving each its own part of `unused_numbers`.
    """

    def __init__(self, inventory: Inventory, confirm_lock: Callable[[], None], numbers: range | None = None) -> None:
        self.inventory = inventory
        self.folder = inventory.folder
        self._confirm_lock = confirm_lock
        self.unused_numbers = numbers or range(self._take_over() + 1, sys.maxsize)

    def _take_over(self) -> int:
        """Remove what a killed job left half written. Returns the highest number of any file."""
        try:
            self.folder.mkdir(exist_ok=True)
            for folder, pattern in ((self.folder, "*.h5"), (self.folder.parent, "plan.h5")):
                for leftover in folder.glob(f"{pattern}.*{PARTIAL_SUFFIX}"):
                    leftover.unlink()
        except OSError as error:
            raise WriteFailed(self.folder, error) from None
        numbers = [re.match(r"\d+", path.name) for path in self.folder.iterdir()]
        return max((int(number[0]) for number in numbers if number), default=0)

    def next_file(self) -> tuple[Path, int]:
        """The name and serial of a file yet to be written."""
        self._confirm_lock()
        number, self.unused_numbers = self.unused_numbers[0], self.unused_numbers[1:]
        return self.folder / f"{number:08d}.h5", number

    def commit(self, entries: Sequence[Entry]) -> Steps[None]:
        path, serial = self.next_file()
        index = build_index([entry.header for entry in entries], [serial] * len(entries))
        yield from write_checkpoint(path, index, entries)
        self.inventory.add(CheckpointFile(path))

    def repair(self) -> list[str]:
        """Copy what is sound out of damaged files and set them aside. Returns a message for each."""
        messages = []
        for file in [file for file in self.inventory.files if file.fault]:
            saved = int(file.live.sum())
            finish(self._merge([file]))
            self._forget(file)
            kept = set_aside(file.path)
            messages.append(
                f"{file.path} is damaged ({file.fault}). {counted(saved, 'record')} could be saved from it, "
                f"whatever was lost will be recomputed, and the file is kept as {kept.name}"
            )
        return messages

    def tidy(self, merge: bool = True) -> Steps[None]:
        """Remove and merge files until there are few, and those mostly of live entries."""
        while files := self._worth_merging(merge):
            yield from self._merge(files)
            self._confirm_lock()
            for file in files:
                self._forget(file)
                file.path.unlink(missing_ok=True)
            yield

    def _worth_merging(self, merge: bool) -> list[CheckpointFile]:
        older = sorted(self.inventory.files, key=lambda file: file.serial)[:-SPARED_FILES]
        live = {file: file.live_bytes for file in older}
        dead = [file for file in older if not live[file]]
        if dead or not merge:
            return dead
        small = sorted((file for file in older if live[file] < FULL_BYTES), key=live.__getitem__)
        if len(small) > MOST_SMALL_FILES:
            # A larger file joins only once the rest have caught up with it, so no byte is rewritten often.
            chosen = small[:3]
            for file in small[3:]:
                if live[file] <= sum(live[other] for other in chosen) < FULL_BYTES:
                    chosen.append(file)
            return chosen
        return [file for file in older if 2 * live[file] < file.sizes.sum()][:1]

    def _merge(self, files: Sequence[CheckpointFile]) -> Steps[None]:
        moving, headers = [], []
        for file in files:
            for stored in file.stored():
                if file.live[stored.position]:
                    moving.append(stored)
                    headers.append(file.header(stored.position))
                if stored.position % 5000 == 4999:
                    yield
        if not moving:
            return
        path, _ = self.next_file()
        index = build_index(headers, [stored.serial for stored in moving])
        yield from write_checkpoint(path, index, (stored.entry() for stored in moving))
        merged = CheckpointFile(path)
        for old, new in zip(moving, merged.stored(), strict=True):
            self.inventory.move(old, new)
        self.inventory.files.append(merged)

    def _forget(self, file: CheckpointFile) -> None:
        self.inventory.files.remove(file)
        file.close()
