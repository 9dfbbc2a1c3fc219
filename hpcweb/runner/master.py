"""Rank 0: hands out tasks on demand, has checkpoints written, and computes in between."""

import math
import time
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from hpcweb.errors import EXIT_FAILED
from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import TIMEOUT_SECONDS, RankTimeout, StopSignals
from hpcweb.runner import messages
from hpcweb.runner.attempt import failure_entry
from hpcweb.runner.progress import Progress
from hpcweb.runner.saving import Saver
from hpcweb.runner.schedule import Node, Schedule
from hpcweb.runner.warming import distinct_kinds
from hpcweb.runner.worker import LOOKAHEAD_SECONDS, Worker
from hpcweb.store.archive import Archive
from hpcweb.store.entries import Entry, Header, Stage
from hpcweb.sweep.digests import Key, starting_point

# Beyond this many ranks, prompt answers are worth more than the master's share of the computing.
MOST_RANKS_COMPUTING = 128
HEARTBEATS_PER_SECOND = 100  # from all workers together
_LONGEST_SLEEP = 0.004
_LEAST_WORK_SECONDS = 1.0  # so that a time limit shorter than the start-up still gets somewhere


@dataclass(frozen=True)
class Timing:
    checkpoint_every: float
    time_limit: float
    began: float  # on the monotonic clock


class Master:
    def __init__(
        self,
        mailbox: Mailbox,
        signals: StopSignals,
        schedule: Schedule,
        archive: Archive,
        timing: Timing,
        collective: bool,
    ) -> None:
        self._mailbox = mailbox
        self._signals = signals
        self._schedule = schedule
        self._inventory = archive.inventory
        self._timing = timing
        self._inbox: deque[tuple[int, Any]] = deque()
        self._local = Worker(lambda message: self._inbox.append((0, message)))
        self._saver = Saver(archive, mailbox, self._send, self._local, timing.checkpoint_every, collective)
        self._progress = Progress(schedule)
        self._timeout = RankTimeout()
        self._start = messages.Start(
            distinct_kinds(node.run.spec for node in schedule.open.values()),
            min(max(0.5, mailbox.size / HEARTBEATS_PER_SECOND), TIMEOUT_SECONDS / 3),
        )
        self._hosts: dict[int, str] = {}
        self._cold: dict[str, list[int]] = {}  # host: its ranks that have not been started
        self._warm: set[str] = set()
        self._in_hand = [0] * mailbox.size
        self._idle: dict[int, int] = {}  # rank: tasks wanted
        self._nearly_idle: dict[int, int] = {}
        self._deadline = math.inf
        self._result = lru_cache(maxsize=32)(self._read_result)
        self.stop_cause = ""
        self.failed: list[tuple[Node, str]] = []  # each with its reason
        self.stopped: list[tuple[Node, str]] = []  # at their model's size limit
        self.exit_code = 0  # of the worst failure

    def run(self) -> None:
        """Until every task has ended or there is cause to stop, and all is on disk."""
        with closing(self._saver), closing(self._progress):
            while not (self._saver.ended and self._saver.idle):
                active = self._read_messages()
                self._watch()
                if not (self.stop_cause or self._saver.backlogged):
                    self._hand_out()
                active |= self._saver.step()
                active |= self._local.step()
                self._progress.show()
                self._mailbox.sleep_if_idle(active or bool(self._inbox), _LONGEST_SLEEP)

    def _send(self, rank: int, message: object) -> None:
        if rank:
            self._mailbox.send(rank, message)
        else:
            self._local.handle(message)

    def _watch(self) -> None:
        self._timeout.check()
        timed_out = "the time limit" if time.monotonic() >= self._deadline else ""
        self.stop_cause = self.stop_cause or self._signals.cause or timed_out
        if self.stop_cause or not self._schedule.open:
            self._saver.end(hurry=bool(self.stop_cause))

    def _read_messages(self) -> bool:
        self._inbox.extend(self._mailbox.receive())
        any_arrived = bool(self._inbox)
        while self._inbox:
            rank, message = self._inbox.popleft()
            if isinstance(message, messages.Report):
                self._on_report(rank, message)
            elif isinstance(message, messages.Saved):
                self._saver.on_saved(rank, message)
            elif isinstance(message, messages.Hello):
                self._on_hello(rank, message.host)
            elif isinstance(message, messages.Signalled):
                self.stop_cause = self.stop_cause or message.cause
        return any_arrived

    # Ranks that fill a cold numba cache together race. So rank 0 compiles first, then one rank on each other host
    # (whose cache may be its own), then the rest.

    def _on_hello(self, rank: int, host: str) -> None:
        self._hosts[rank] = host
        first_on_host = host not in self._cold
        self._cold.setdefault(host, [])
        if rank == 0 or host in self._warm or (first_on_host and self._warm):
            self._send(rank, self._start)
        else:
            self._cold[host].append(rank)

    def _on_warm(self, host: str) -> None:
        ranks, self._cold[host] = self._cold[host], []
        if not self._warm:
            ranks += [waiting.pop() for waiting in self._cold.values() if waiting]
            limit = self._timing.time_limit
            self._deadline = max(self._timing.began + limit, time.monotonic() + min(limit, _LEAST_WORK_SECONDS))
            self._progress.start()
        self._warm.add(host)
        for rank in ranks:
            self._send(rank, self._start)

    def _on_report(self, rank: int, report: messages.Report) -> None:
        if rank:
            self._timeout.heard(rank)
        if report.heartbeat:
            self._send(rank, messages.Alive())
        for ended in report.ended:
            self._on_ended(rank, ended)
        if report.underway:
            self._schedule.advance(self._schedule.open[report.underway.version], report.underway.progress)
        self._progress.note(rank, report)
        if report.wants and self._hosts[rank] not in self._warm:
            self._on_warm(self._hosts[rank])
        if report.wants and (rank or self._mailbox.size <= MOST_RANKS_COMPUTING):
            self._nearly_idle[rank] = report.wants
        if not self._in_hand[rank] and rank in self._nearly_idle:
            self._idle[rank] = self._nearly_idle.pop(rank)

    def _on_ended(self, rank: int, ended: Entry | Header | messages.Failure) -> None:
        self._in_hand[rank] -= 1
        if isinstance(ended, Entry):
            self._saver.add(ended)
            self._schedule.finish(ended.header.label.version)
        elif isinstance(ended, Header):
            self._saver.note_held(rank, ended)
            self._schedule.finish(ended.label.version)
        else:
            self._record_failure(self._schedule.open[ended.version], ended)
            inherited = ended._replace(exit_code=ended.exit_code or EXIT_FAILED, progress=0.0, seconds=0.0, record=None)
            for node, reason in self._schedule.fail(ended.version, ended.reason):
                self._record_failure(node, inherited._replace(reason=reason))

    def _record_failure(self, node: Node, failure: messages.Failure) -> None:
        self.exit_code = max(self.exit_code, failure.exit_code)
        (self.failed if failure.record is None else self.stopped).append((node, failure.reason))
        self._saver.add(failure_entry(node.run.spec, node.run.key, node.number is not None, failure))

    def _hand_out(self) -> None:
        """The last tasks go only to idle ranks, so that none waits in one rank's queue while another has nothing."""
        for asking, reserved in ((self._idle, 0), (self._nearly_idle, self._mailbox.size - 1)):
            while asking and self._schedule.ready > reserved:
                rank = next(iter(asking))
                fair_share = math.ceil(self._schedule.ready / (2 * self._mailbox.size))
                batch = self._schedule.take(min(asking.pop(rank), fair_share), 2 * LOOKAHEAD_SECONDS)
                self._in_hand[rank] += len(batch)
                self._send(rank, messages.Work([self._assignment(node) for node in batch]))

    def _assignment(self, node: Node) -> messages.Assignment:
        run, awaited = node.run, bool(node.dependants)
        inputs = [(source.spec, self._result(source.key)) for source in run.inputs]
        saved = starting_point(self._inventory, run)
        return messages.Assignment(
            run.spec,
            run.key,
            node.number is not None,
            node.cost,
            inputs,
            saved.entry() if saved else None,
            awaited,
            hold=self._saver.collective and not awaited,
        )

    def _read_result(self, key: Key) -> Entry:
        stored = self._inventory.find(key.run_id, key.version, Stage.FINISHED)
        entry = stored.entry() if stored else self._saver.unwritten(key.version)
        assert entry is not None
        return entry


def stop_workers(mailbox: Mailbox, code: int) -> None:
    """Tell every worker to exit with this code, and take in all that they still send."""
    for rank in range(1, mailbox.size):
        mailbox.send(rank, messages.Exit(code))
    staying = mailbox.size - 1
    timeout = RankTimeout()
    timeout.heard(mailbox.size - 1)
    while staying or mailbox.busy:
        arrived = mailbox.receive()
        staying -= sum(isinstance(message, messages.Bye) for _, message in arrived)
        timeout.check()
        mailbox.sleep_if_idle(bool(arrived), _LONGEST_SLEEP)
