"""Starts ranks of an MPICH-family library on this machine, speaking PMI-1 to them over socket pairs.

MPICH's own launchers will not do: Hydra always listens on every network interface, and gforker can lose exit codes.
PMI-1 is lines of `key=value` words, by which ranks swap their addresses and meet at barriers.
"""

import os
import secrets
import selectors
import signal
import socket
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress

from hpcweb.errors import EXIT_FAILED
from hpcweb.mpi.stopping import STOP_SIGNALS

_EXIT_SECONDS = 5


class _Aborted(Exception):
    """A rank called MPI_Abort, or died, so the others would wait for ever."""

    def __init__(self, rank: int, died: bool) -> None:
        self.rank, self.died = rank, died


class _Exchange:
    def __init__(self, links: Sequence[socket.socket]) -> None:
        self._links = links
        self._values = {"PMI_process_mapping": f"(vector,(0,1,{len(links)}))"}  # all on one node
        self.understood = False  # an MPICH may be built for PMI-2 or PMIx alone
        self._at_barrier = 0
        self._finalized: set[int] = set()
        self._fixed_answers = {
            "init": "response_to_init pmi_version=1 pmi_subversion=1 rc=0",
            "get_maxes": "maxes rc=0 kvsname_max=256 keylen_max=64 vallen_max=1024",
            "get_appnum": "appnum rc=0 appnum=0",
            # MPICH names its shared memory after this, so no two jobs may have the same.
            "get_my_kvsname": f"my_kvsname rc=0 kvsname=hpcweb_{secrets.token_hex(8)}",
            "get_universe_size": f"universe_size rc=0 size={len(links)}",
            "put": "put_result rc=0 msg=success",
            "finalize": "finalize_ack rc=0",
        }

    def serve(self) -> None:
        """Until every rank has finalized."""
        unread = [b""] * len(self._links)
        with selectors.DefaultSelector() as selector:
            for rank, link in enumerate(self._links):
                selector.register(link, selectors.EVENT_READ, rank)
            while len(self._finalized) < len(self._links):
                for key, _ in selector.select():
                    rank, data = key.data, b""
                    with suppress(ConnectionError):
                        data = self._links[rank].recv(1 << 16)
                    if not data and rank not in self._finalized:
                        raise _Aborted(rank, died=True)
                    if not data:
                        selector.unregister(key.fileobj)
                    *lines, unread[rank] = (unread[rank] + data).split(b"\n")
                    for line in lines:
                        self._answer(rank, dict(word.partition("=")[::2] for word in line.decode().split()))

    def _answer(self, rank: int, request: Mapping[str, str]) -> None:
        name = request.get("cmd")
        if name == "init":
            if request.get("pmi_version") != "1":
                raise _Aborted(rank, died=False)
            self.understood = True
        elif name == "put":
            self._values[request["key"]] = request["value"]
        elif name == "finalize":
            self._finalized.add(rank)
        if name in self._fixed_answers:
            self._say(rank, self._fixed_answers[name])
        elif name == "get":
            value = self._values.get(request["key"])
            self._say(rank, f"get_result rc=0 msg=success value={value}" if value else "get_result rc=-1 msg=unknown")
        elif name == "barrier_in":
            self._at_barrier = (self._at_barrier + 1) % len(self._links)
            for waiting in range(0 if self._at_barrier else len(self._links)):
                self._say(waiting, "barrier_out rc=0")
        else:
            raise _Aborted(rank, died=False)

    def _say(self, rank: int, answer: str) -> None:
        with suppress(ConnectionError):  # its death is noticed on reading
            self._links[rank].sendall(f"cmd={answer}\n".encode())


def run_ranks(words: Sequence[str], count: int, environment: Mapping[str, str], inherited: int) -> int | None:
    """The ranks' exit code; negative, as in `subprocess`, if a signal killed one. They inherit one descriptor.

    None if one ended before any had spoken PMI-1.
    """
    with ExitStack() as cleanup:
        links, processes = [], []
        # A rank inherits the mask and lifts it once its handlers are in, so an early Ctrl-C cannot kill it.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            for rank in range(count):
                ours, theirs = socket.socketpair()
                links.append(cleanup.enter_context(ours))
                with theirs:
                    place = {"PMI_FD": str(theirs.fileno()), "PMI_RANK": str(rank), "PMI_SIZE": str(count)}
                    process = subprocess.Popen(
                        words,
                        env={**environment, **place},
                        stdin=subprocess.DEVNULL,
                        pass_fds=[theirs.fileno(), inherited],
                    )
                processes.append(cleanup.enter_context(process))
                cleanup.callback(process.kill)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        exchange = _Exchange(links)
        try:
            exchange.serve()
        except _Aborted as aborted:
            code = EXIT_FAILED
            with suppress(subprocess.TimeoutExpired):
                code = processes[aborted.rank].wait(_EXIT_SECONDS * aborted.died) or EXIT_FAILED
            return code if exchange.understood or code == -signal.SIGKILL else None
        codes = [process.wait() for process in processes]
        return codes[0]


def send_finalize() -> None:
    """For a rank that must skip its exit handlers, one of which tells the launcher that it did not crash."""
    with suppress(KeyError, ValueError, OSError), socket.socket(fileno=int(os.environ["PMI_FD"])) as link:
        link.settimeout(1)
        link.sendall(b"cmd=finalize\n")
        link.recv(256)
