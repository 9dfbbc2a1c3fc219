"""hpcweb's commands, run in another process on behalf of this one.

MPI can start only once in a process, and a crash in it would take a notebook's kernel along. The other process also
ends with this one, however this one ends.
"""

import codecs
import os
import re
import selectors
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import IO

from hpcweb.errors import EXIT_BAD_INPUT, EXIT_RESUMABLE, BadInput, HpcwebError
from hpcweb.interactive.waiting import BAR_WIDTH, interrupt_deferred, warn_caller, watched_stream
from hpcweb.mpi.inherited import step_is_inherited, without_step
from hpcweb.mpi.joining import launched_size
from hpcweb.mpi.stopping import PARENT_PIPE_VARIABLE
from hpcweb.runner.progress import BAR_WIDTH_VARIABLE

_ADVICE_FOR_THE_SHELL = re.compile(r"^Next: .*\n| To resume:\n.*", re.MULTILINE)
_PREFIX, _WARNING = "hpcweb: ", "warning: "
_POLL_SECONDS = 0.1


def run_command(words: Sequence[object], shown: bool, resumable: bool = True) -> bool:
    """False if it stopped at its time limit. Its errors, its warnings and an interrupt become this process's own.

    Only a `resumable` command listens for a request to stop; another is ended.
    """
    if launched_size() > 1 and not step_is_inherited():
        raise BadInput(
            f"this program runs as {launched_size()} processes, and each would start the sweep: "
            "start it once, or put `hpcweb sweep` itself under srun or mpiexec"
        )
    theirs, ours = os.pipe()
    command = [sys.executable, "-P", "-m", "hpcweb", *map(str, words)]
    try:
        with interrupt_deferred() as interrupted:
            process = subprocess.Popen(
                command,
                env=_environment(theirs, shown),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                pass_fds=[theirs],
                start_new_session=True,  # so that Ctrl-C reaches it only through the pipe
            )
            with process:
                relay, asked = _Relay(shown), False
                try:
                    for _ in relay.follow(process):
                        if interrupted.is_set() and not asked:
                            asked = True
                            if resumable:
                                os.write(ours, bytes([signal.SIGINT]))
                            else:
                                process.send_signal(signal.SIGINT)
                except BaseException:
                    process.kill()
                    raise
    finally:
        os.close(theirs)
        os.close(ours)
    if interrupted.is_set():
        raise KeyboardInterrupt("the sweep has stopped, and its work is saved. The same call goes on from there.")
    return _conclude(process.returncode, relay.errors)


def _environment(pipe: int, shown: bool) -> dict[str, str]:
    environment = without_step(os.environ)  # in a kernel that srun started, the command is no rank of that step
    environment |= {PARENT_PIPE_VARIABLE: str(pipe), "PYTHONIOENCODING": "utf-8"}
    if shown and watched_stream():
        environment[BAR_WIDTH_VARIABLE] = str(BAR_WIDTH)
    return environment


class _Relay:
    """Shows a command's output as it comes, and keeps its errors."""

    def __init__(self, shown: bool) -> None:
        self.errors = ""
        self._shown = shown
        self._unfinished_line = ""

    def follow(self, process: subprocess.Popen[bytes]) -> Iterator[None]:
        """Yields several times a second, until the output ends."""
        streams: list[IO[bytes]] = [stream for stream in (process.stdout, process.stderr) if stream]
        with selectors.DefaultSelector() as selector:
            for stream in streams:
                selector.register(stream, selectors.EVENT_READ, codecs.getincrementaldecoder("utf-8")("replace"))
            while selector.get_map():
                for key, _ in selector.select(_POLL_SECONDS):
                    if not (data := os.read(key.fd, 1 << 16)):
                        selector.unregister(key.fileobj)
                    elif key.fileobj is process.stderr:
                        self.errors += key.data.decode(data)
                    elif self._shown:
                        self._show(key.data.decode(data))
                yield

    def _show(self, text: str) -> None:
        """Whole lines are filtered. A bar is redrawn after a carriage return, and has no end of line to wait for."""
        lines, newline, self._unfinished_line = (self._unfinished_line + text).rpartition("\n")
        ready = _ADVICE_FOR_THE_SHELL.sub("", lines + newline)
        if "\r" in self._unfinished_line:
            ready, self._unfinished_line = ready + self._unfinished_line, ""
        with suppress(OSError, UnicodeError):
            print(ready, end="", file=watched_stream() or sys.stdout, flush=True)


def _conclude(code: int, errors: str) -> bool:
    messages = [text.strip() for text in re.split(f"^{_PREFIX}", errors, flags=re.MULTILINE) if text.strip()]
    if code in (0, EXIT_RESUMABLE):
        for message in messages:
            warn_caller(message.removeprefix(_WARNING))
        return code == 0
    reasons = "\n".join(message.removeprefix(_WARNING) for message in messages)
    if code == EXIT_BAD_INPUT:
        raise BadInput(reasons.replace("--out", "out="))
    fate = f"was killed by signal {-code}" if code < 0 else f"ended with exit code {code}"
    raise HpcwebError(f"{reasons or f'the sweep {fate}'}\nWhat was saved is intact, and the same call tries again.")
