"""One progress bar on a terminal, or occasional plain lines in a log."""

import math
import os
import sys
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from hpcweb.console import say, show_duration
from hpcweb.runner.schedule import Schedule

# Set by a caller that passes standard output on to a screen, such as a notebook.
BAR_WIDTH_VARIABLE = "HPCWEB_BAR_WIDTH"
_BAR_SECONDS = 0.25
_COMPILING_SECONDS = 3.0
_FIRST_LINE_SECONDS = 10.0
_MOST_LINE_SECONDS = 600.0
_WIDEST_BAR = 110
_RATE_SAMPLES = 240
_LAUNCHERS = ("mpiexec", "mpirun", "hydra", "orterun", "prterun")


def _terminal() -> tuple[TextIO, int] | None:
    """The stream that reaches a terminal, and its width. A launcher gives its ranks pipes, so its own is looked at."""
    if (width := os.environ.get(BAR_WIDTH_VARIABLE, "")).isdecimal():
        return sys.stdout, int(width)
    if sys.stderr.isatty():
        return sys.stderr, _width(sys.stderr.fileno())
    process, launcher = os.getppid(), None
    with suppress(OSError, ValueError):
        while Path(f"/proc/{process}/comm").read_text().startswith(_LAUNCHERS):
            launcher = process
            process = int(Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[1])
    with suppress(OSError):
        if launcher and str((output := Path(f"/proc/{launcher}/fd/1")).readlink()).startswith(("/dev/pts", "/dev/tty")):
            descriptor = os.open(output, os.O_WRONLY | os.O_NOCTTY)
            try:
                return sys.stdout, _width(descriptor)  # launchers keep order only within one stream
            finally:
                os.close(descriptor)
    return None


def _width(descriptor: int) -> int:
    return min(os.get_terminal_size(descriptor).columns or 80, _WIDEST_BAR) - 1


class Progress:
    """Counts estimated cost, not runs, and times it by the pace of the recent past."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self._terminal = _terminal()
        self._bar: Any = None
        self._began = self._next_line = math.inf
        self._next = time.monotonic() + _COMPILING_SECONDS
        self._gained = 0.0
        self._samples: deque[tuple[float, float]] = deque()
        self._ends: dict[int, float] = {}  # rank: when its task should end

    def start(self) -> None:
        self._began = self._next = time.monotonic()
        self._next_line = self._began + _FIRST_LINE_SECONDS
        self._samples.append((self._began, 0.0))
        if self._terminal and self._schedule.open:
            from tqdm import tqdm

            stream, width = self._terminal
            self._bar = tqdm(
                total=1.0,
                file=stream,
                ncols=width,
                nrows=2,
                mininterval=0,
                bar_format="{percentage:3.0f}%|{bar}| {elapsed}{postfix}",
            )

    def note(self, rank: int, gained: float, seconds_left: float) -> None:
        self._gained += gained
        self._ends[rank] = time.monotonic() + (seconds_left if seconds_left < math.inf else 0)

    def show(self) -> None:
        now = time.monotonic()
        if now < self._next:
            return
        if not self._samples:
            say("Getting the model ready. The first start after an install compiles it, which takes up to a minute.")
            self._next = math.inf
            return
        self._next = now + _BAR_SECONDS
        self._sample(now)
        if self._bar is not None:
            self._draw(now)
        elif now >= self._next_line:
            say(f"{self._share():4.0%} after {show_duration(now - self._began)}: {self._summary(now)}")
            self._next_line = now + min(max(now - self._began, _FIRST_LINE_SECONDS), _MOST_LINE_SECONDS)

    def close(self) -> None:
        if self._bar is not None:
            self._draw(time.monotonic())
            with suppress(OSError):
                self._bar.close()

    def _draw(self, now: float) -> None:
        with suppress(OSError):
            self._bar.n = self._share()
            self._bar.set_postfix_str(self._summary(now))

    def _sample(self, now: float) -> None:
        """Keep a thin record of the latter half of this start."""
        elapsed = now - self._began
        if now - self._samples[-1][0] >= elapsed / _RATE_SAMPLES:
            self._samples.append((now, self._gained))
        while len(self._samples) > 1 and self._samples[1][0] < now - max(elapsed / 2, 20):
            self._samples.popleft()

    def _share(self) -> float:
        return min(1.0, max(0.0, 1 - self._schedule.work_left / self._schedule.work_in_all))

    def _summary(self, now: float) -> str:
        schedule = self._schedule
        failed = f", {schedule.failed:,} failed" if schedule.failed else ""
        counts = f"{schedule.finished:,}/{schedule.total:,} finished{failed}"
        since, gained_then = self._samples[0]
        if self._share() > 1 - 1e-9 or self._gained <= gained_then or now - since < 1:
            return counts
        at_this_pace = schedule.work_left * (now - since) / (self._gained - gained_then)
        # However many ranks there are, the job lasts as long as its slowest run.
        return f"{counts}, about {show_duration(max(at_this_pace, max(self._ends.values()) - now))} left"
