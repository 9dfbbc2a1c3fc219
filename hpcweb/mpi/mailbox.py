"""Messages between ranks. None uses a blocking MPI call, which spins a core and holds back signals."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# MPI libraries move a little per call, so one empty probe does not mean an empty network.
_EMPTY_PROBES = 3
_MOST_PER_CALL = 256
_SHORTEST_SLEEP = 0.0002
_BUSY_SLEEP = 0.001


class Mailbox:
    """Messages from one rank arrive in the order sent. `comm` None is a world of one, with no MPI."""

    def __init__(self, comm: Any) -> None:
        self.comm = comm
        self.rank = 0 if comm is None else comm.rank
        self.size = 1 if comm is None else comm.size
        self.root = 0  # the number, in the present numbering, of the whole world's rank 0
        self._sending: list[Any] = []
        self._arriving: dict[int, deque[Any]] = {}
        self._sleep = _SHORTEST_SLEEP

    @contextmanager
    def leading(self, size: int) -> Iterator[None]:
        """Number the ranks from this one on, as if they and it were the world."""
        world = self.rank, self.size, self.root
        self.rank, self.size, self.root = 0, size, -self.rank
        try:
            yield
        finally:
            self.rank, self.size, self.root = world

    def send(self, rank: int, message: object) -> None:
        request = self.comm.isend(message, rank - self.root)
        if not request.Test():
            self._sending.append(request)

    def tell_all(self, message: object, patience: float) -> None:
        """For a sender that will not call MPI again soon: waits until the others have it, or for so many seconds.

        A message moves only during calls, and the first one over a network takes many, to open the connection.
        """
        self._sending += [self.comm.issend(message, rank - self.root) for rank in range(1, self.size)]
        deadline = time.monotonic() + patience
        while self._sending and time.monotonic() < deadline:
            time.sleep(_BUSY_SLEEP)
            self.flush()

    def flush(self) -> None:
        """Move large messages on, without waiting for them."""
        self._sending = [request for request in self._sending if not request.Test()]

    def receive(self) -> list[tuple[int, Any]]:
        """Whatever has arrived whole, with its senders."""
        if self.size == 1:
            return []
        self._match()
        self.flush()
        arrived = []
        for source, requests in list(self._arriving.items()):
            while requests and (outcome := requests[0].test())[0]:
                requests.popleft()
                arrived.append((source + self.root, outcome[1]))
            if not requests:
                del self._arriving[source]
        return arrived

    def _match(self) -> None:
        from mpi4py import MPI

        status = MPI.Status()
        empty = 0
        for _ in range(_MOST_PER_CALL):
            if (message := self.comm.improbe(status=status)) is not None:
                self._arriving.setdefault(status.source, deque()).append(message.irecv())
            elif (empty := empty + 1) == _EMPTY_PROBES:
                return

    @property
    def busy(self) -> bool:
        """A large message is on its way, and moves only while both ends keep calling MPI."""
        return bool(self._sending or self._arriving)

    def sleep_if_idle(self, active: bool, longest: float) -> None:
        """Sleep unless there was something to do, and longer the longer there has been nothing."""
        if active:
            self._sleep = _SHORTEST_SLEEP
        else:
            time.sleep(min(self._sleep, _BUSY_SLEEP) if self.busy else self._sleep)
            self._sleep = min(self._sleep * 1.3, longest)
