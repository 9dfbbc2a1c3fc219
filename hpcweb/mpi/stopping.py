"""Reasons to stop: signals, a launcher that has died, and ranks that have fallen silent."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

from hpcweb.errors import EXIT_FAILED, HpcwebError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGHUP)
PARENT_PIPE_VARIABLE = "HPCWEB_PARENT_PIPE"
TIMEOUT_SECONDS = 300
_GRACE_SECONDS = 2


class Interrupted(BaseException):
    """Like KeyboardInterrupt, it must pass through code that catches Exception."""


class StopSignals:
    """Notes the first signal. Later ones change nothing, since Slurm sends TERM twice."""

    def __init__(self, on_signal: Callable[[int], object] | None = None) -> None:
        self.cause = ""
        self._on_signal = on_signal
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        self.install()
        if parent_pipe := os.environ.get(PARENT_PIPE_VARIABLE):
            threading.Thread(target=self._follow_parent_pipe, args=[int(parent_pipe)], daemon=True).start()
        return self

    def install(self) -> None:
        """Also called after MPI starts, because some libraries put in handlers of their own."""
        if threading.current_thread() is not threading.main_thread():
            return
        for number in STOP_SIGNALS:
            under_nohup = (
                number == signal.SIGHUP and self._previous.get(number, signal.getsignal(number)) == signal.SIG_IGN
            )
            self._previous.setdefault(number, signal.signal(number, signal.SIG_IGN if under_nohup else self._note))
        signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)

    def __exit__(self, *_: object) -> None:
        """After a signal the handlers stay, or a repeat of it would kill the process on its way out."""
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_IGN if self.cause else handler or signal.SIG_DFL)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """For work that may be dropped at any moment: raises Interrupted if it goes on for long after a signal."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.5):
                if self.cause and not done.wait(_GRACE_SECONDS):
                    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGALRM)

        def interrupt(*_: object) -> None:
            if not done.is_set():
                raise Interrupted

        previous = signal.signal(signal.SIGALRM, interrupt)
        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            done.set()
            watcher.join()
            signal.signal(signal.SIGALRM, previous or signal.SIG_DFL)

    def _note(self, number: int, _frame: object = None) -> None:
        self.cause = self.cause or f"signal {signal.Signals(number).name.removeprefix('SIG')}"
        if self._on_signal:
            self._on_signal(number)

    def _follow_parent_pipe(self, pipe: int) -> None:
        """The process that launched the ranks writes its signals to this pipe, which ends when it dies."""
        while received := os.read(pipe, 1):
            self._note(received[0])
        os._exit(EXIT_FAILED)


@contextmanager
def while_alive(action: Callable[[], object]) -> Iterator[None]:
    """Calls this several times per timeout, on the main thread. So the calls end if that thread hangs."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    done = threading.Event()

    def prompt() -> None:
        while not done.wait(pulse_seconds()):
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGURG)

    previous = signal.signal(signal.SIGURG, lambda *_: action())
    prompter = threading.Thread(target=prompt, daemon=True)
    prompter.start()
    try:
        yield
    finally:
        done.set()
        prompter.join()
        signal.signal(signal.SIGURG, previous or signal.SIG_DFL)


def pulse_seconds() -> float:
    """The longest that a healthy rank stays silent."""
    return TIMEOUT_SECONDS / 3


class RankTimeout:
    """Notices a rank that was killed where the launcher lets the others live. Time spent suspended does not count."""

    def __init__(self, ranks: Iterable[int], root: int = 0) -> None:
        self._heard = dict.fromkeys(ranks, 0)  # rank: tick, the longest silent first
        self._root = root  # as in Mailbox
        self._tick = 0
        self._ticked_at = time.monotonic()

    def heard(self, rank: int) -> None:
        self._heard.pop(rank, None)
        self._heard[rank] = self._tick

    def forget(self, rank: int) -> None:
        self._heard.pop(rank, None)

    def check(self, fault: str = "") -> None:
        """`fault` says what happened, where that is not a rank's silence."""
        if time.monotonic() - self._ticked_at < 1:
            return
        self._tick, self._ticked_at = self._tick + 1, time.monotonic()
        rank = next(iter(self._heard), None)
        if rank is not None and self._tick - self._heard[rank] > TIMEOUT_SECONDS:
            fault = fault or f"rank {rank - self._root} has been silent"
            raise RankLost(
                f"{fault} for {TIMEOUT_SECONDS} s. The checkpoints are intact; run the same command again to resume"
            )


class RankLost(HpcwebError):
    """The job cannot end in an orderly way."""
