"""A worker: runs the tasks that it is given, in slices, and asks for more shortly before it runs out."""

import socket
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from hpcweb.runner import messages
from hpcweb.runner.attempt import Attempt
from hpcweb.runner.warming import Warming
from hpcweb.store.entries import Entry, Header

SLICE_SECONDS = 0.02
# Work to have in hand, so that a master that is computing or writing keeps nobody waiting.
LOOKAHEAD_SECONDS = 0.5
MAX_BATCH = 256
_RESULT_DELAY = 0.1  # quick tasks' results travel together


class Worker:
    def __init__(self, send: Callable[[Any], None], report_seconds: float) -> None:
        self._send = send
        self._warming: Warming | None = None
        self._halted = self._asked = False
        self._queue: deque[messages.Assignment] = deque()
        self._attempt: Attempt | None = None
        self._ended: list[Entry | Header | messages.Failure] = []
        self._held: dict[int, Entry] = {}
        self._offered: list[Entry] = []
        self._gained = 0.0
        self._task_seconds = float("inf")  # the recent mean
        self._report_seconds = report_seconds
        self._reported_at = self._beat_at = time.monotonic()
        send(messages.Hello(socket.gethostname()))

    def handle(self, message: Any) -> None:
        if isinstance(message, messages.Start):
            self._warming = Warming(message.specs)
        elif isinstance(message, messages.Work):
            self._queue.extend(message.assignments)
            self._asked = False
        elif isinstance(message, messages.Save):
            self._save(message)

    def step(self) -> bool:
        """Compute for one slice. False if there was nothing to compute."""
        deadline = time.monotonic() + SLICE_SECONDS
        warm = self._warming is not None and self._warming.done()
        working = warm and not self._halted and bool(self._attempt or self._queue)
        urgent = False
        while working and not urgent and (self._attempt or self._queue) and (left := deadline - time.monotonic()) > 0:
            urgent = self._advance(left)
        self._report(self._wants() if warm else 0, urgent)
        return working

    def _advance(self, seconds: float) -> bool:
        """True if a task ended that others wait for."""
        attempt = self._attempt = self._attempt or Attempt(self._queue.popleft())
        try:
            self._gained += attempt.advance(seconds)
            if not attempt.done:
                return False
            result = attempt.entry()
        except Exception as error:
            self._ended.append(attempt.failure(error))
        else:
            if attempt.assignment.hold:
                self._held[result.header.label.version] = result
            self._ended.append(result.header if attempt.assignment.hold else result)
        first = self._task_seconds == float("inf")
        self._task_seconds = attempt.seconds if first else 0.75 * self._task_seconds + 0.25 * attempt.seconds
        self._attempt = None
        return attempt.assignment.awaited

    def _wants(self) -> int:
        in_hand = sum(self._task_seconds for _ in self._queue)
        if self._attempt:
            in_hand += self._attempt.underway().seconds_left
        if self._asked or self._halted or in_hand > LOOKAHEAD_SECONDS:
            return 0
        return max(1, min(MAX_BATCH, int(LOOKAHEAD_SECONDS / max(self._task_seconds, 1e-9))))

    def _report(self, wants: int, urgent: bool) -> None:
        now = time.monotonic()
        idle = not (self._attempt or self._queue)
        heartbeat = now - self._beat_at > self._report_seconds
        results_due = self._ended and (urgent or idle or now - self._reported_at > _RESULT_DELAY)
        if wants or heartbeat or results_due:
            underway = self._attempt.underway() if self._attempt else None
            self._send(messages.Report(self._ended, underway, self._gained, wants, heartbeat))
            self._ended, self._gained, self._reported_at = [], 0.0, now
            self._asked = self._asked or wants > 0
            self._beat_at = now if heartbeat else self._beat_at

    def _save(self, order: messages.Save) -> None:
        self._halted = self._halted or order.halt
        entries = list(self._held.values())
        if self._attempt:
            try:
                entries.append(self._attempt.entry())
            except Exception as error:
                self._ended.append(self._attempt.failure(error))
                self._attempt = None
        self._report(0, urgent=True)
        if order.collective:
            self._offered = entries
            self._send(messages.Saved(order.round, [], [entry.header for entry in entries]))
        else:
            self._held, self._offered = {}, []
            self._send(messages.Saved(order.round, entries, []))

    def hand_over(self) -> list[Entry]:
        """The entries whose headers the master was given for a collective write."""
        offered, self._offered = self._offered, []
        for entry in offered:
            if self._held.get(entry.header.label.version) is entry:
                del self._held[entry.header.label.version]
        return offered
