"""The master's side of checkpoints. It works in short steps, between which the workers are served."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.watchdog import within_rank_timeout
from hpcweb.runner import messages
from hpcweb.runner.worker import Worker
from hpcweb.store.archive import Archive
from hpcweb.store.checkpoint import CheckpointFile, build_index, seal_checkpoint, shapes_of
from hpcweb.store.entries import POOLS, Entry, Header, Stage
from hpcweb.store.parallel_writer import Share, reserve, write_share
from hpcweb.store.sealed import committing

FLUSH_BYTES = 32 << 20  # a rank that holds this much writes it without waiting for the interval
BACKLOG_BYTES = 8 * FLUSH_BYTES
WAIT_SECONDS = 2.5  # a rank that is slower to answer does not hold up the others' checkpoint
_WAITING = "waiting"

WriteSteps = Iterator[str | None]


class Saver:
    def __init__(
        self,
        archive: Archive,
        mailbox: Mailbox,
        send: Callable[[int, Any], None],
        local: Worker,
        interval: float,
        collective: bool,
    ) -> None:
        self._archive = archive
        self._mailbox = mailbox
        self._send = send
        self._local = local
        self._interval = interval
        self.collective = collective
        self._due = time.monotonic() + interval
        self._pending: dict[tuple[int, bool], Entry] = {}  # by version, and whether it is a failure
        self._pending_bytes = 0
        self._held_bytes: dict[int, int] = {}
        self._round = 0
        self._awaited: set[int] = set()
        self._offers: dict[int, list[Header]] = {}
        self._saving: WriteSteps | None = None
        self._tidying: WriteSteps | None = archive.tidy()
        self._ending = self._hurry = self.ended = False

    @property
    def backlogged(self) -> bool:
        return self._pending_bytes > BACKLOG_BYTES

    def add(self, entry: Entry) -> None:
        self._pending[_slot(entry)] = entry
        self._pending_bytes += sum(map(len, entry.parts))

    def note_held(self, rank: int, header: Header) -> None:
        self._held_bytes[rank] = self._held_bytes.get(rank, 0) + header.nbytes
        if self._held_bytes[rank] > FLUSH_BYTES:
            self._due = 0

    def unwritten(self, version: int) -> Entry | None:
        return self._pending.get((version, False))

    def on_saved(self, rank: int, saved: messages.Saved) -> None:
        for entry in saved.entries:
            self.add(entry)
        if saved.round == self._round:
            self._awaited.discard(rank)
            self._offers[rank] = saved.headers

    def end(self, hurry: bool) -> None:
        """Halt the workers and write the last checkpoint. In a hurry, merging is left to the next start."""
        self._ending, self._hurry = True, hurry
        if hurry:
            _close(self._tidying)
            self._tidying = None

    def close(self) -> None:
        _close(self._saving)
        _close(self._tidying)

    def step(self) -> bool:
        """False if there was nothing to write."""
        self._saving = self._saving or self._next_save()
        wrote = False
        if self._saving:
            outcome = next(self._saving, "done")
            wrote = outcome != _WAITING
            if outcome == "done":
                self._saving = None
                self._tidying = None if self._hurry else self._tidying or self._archive.tidy()
        if self._tidying:
            wrote = True
            if next(self._tidying, "done") == "done":
                self._tidying = None
        return wrote

    @property
    def idle(self) -> bool:
        return not (self._saving or self._tidying)

    def _next_save(self) -> WriteSteps | None:
        if self._ending:
            return None if self.ended else self._checkpoint(last=True)
        if time.monotonic() >= self._due:
            return self._checkpoint(last=False)
        return self._write_pending() if self._pending_bytes > FLUSH_BYTES else None

    def _checkpoint(self, last: bool) -> WriteSteps:
        self._due = time.monotonic() + self._interval
        self._held_bytes.clear()
        yield from self._collect(self.collective, last)
        if self.collective and not self._awaited:
            self._write_collectively()
        else:
            if self.collective:
                yield from self._collect(False, last)
            yield from self._write_pending()
            while last and self._awaited:
                yield _WAITING
            if last:
                yield from self._write_pending()
        self.ended = last
        # However short the interval, there is time to compute between checkpoints.
        self._due = max(self._due, time.monotonic() + self._interval / 2)

    def _collect(self, collective: bool, halt: bool) -> WriteSteps:
        self._round += 1
        self._awaited, self._offers = set(range(self._mailbox.size)), {}
        for rank in reversed(range(self._mailbox.size)):
            self._send(rank, messages.Save(self._round, collective, halt))
        deadline = time.monotonic() + WAIT_SECONDS
        while self._awaited and time.monotonic() < deadline:
            yield _WAITING

    def _write_pending(self) -> WriteSteps:
        if entries := list(self._pending.values()):
            yield from self._archive.commit(entries)
            self._written(entries)

    def _written(self, entries: list[Entry]) -> None:
        for entry in entries:
            if self._pending.get(_slot(entry)) is entry:
                del self._pending[_slot(entry)]
        self._pending_bytes = sum(len(part) for entry in self._pending.values() for part in entry.parts)

    def _write_collectively(self) -> None:
        pending = list(self._pending.values())
        own = pending + self._local.hand_over()
        by_rank = [[entry.header for entry in own], *(self._offers[rank] for rank in range(1, self._mailbox.size))]
        headers = [header for offered in by_rank for header in offered]
        if not headers:
            return
        path, serial = self._archive.next_file()
        index = build_index(headers, [serial] * len(headers))
        shapes = shapes_of(index)
        with committing(path) as (partial, descriptor):
            reserve(descriptor, shapes)
            starts = (0,) * len(POOLS)
            for rank, offered in enumerate(by_rank):
                if rank:
                    self._send(rank, messages.Write(Share(partial, shapes, starts)))
                starts = tuple(map(sum, zip(starts, *(header.lengths for header in offered), strict=True)))
            with within_rank_timeout(messages.WRITING):
                extents = write_share(self._mailbox.comm, Share(partial, shapes, (0,) * len(POOLS)), own, index)
            with partial.open("r+b", buffering=0) as reopened:  # NFS shows other nodes' writes only on opening
                seal_checkpoint(reopened.fileno(), extents)
        self._archive.inventory.add(CheckpointFile(path))
        self._written(pending)


def _slot(entry: Entry) -> tuple[int, bool]:
    return entry.header.label.version, entry.header.label.stage == Stage.FAILED


def _close(steps: Any) -> None:
    if steps is not None:
        steps.close()  # removes its unfinished file
