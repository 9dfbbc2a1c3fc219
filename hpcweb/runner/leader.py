"""The leader of a team: the master of a share of the tasks, which writes checkpoints of its own."""

import math
import time
from contextlib import ExitStack, closing
from functools import partial

from hpcweb.errors import HpcwebError
from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import RankLost, StopSignals
from hpcweb.runner import messages
from hpcweb.runner.master import Master, Timing, release_workers
from hpcweb.runner.schedule import Schedule
from hpcweb.store.archive import Archive
from hpcweb.store.inventory import Inventory
from hpcweb.store.lock import confirm_holder
from hpcweb.sweep.digests import with_inputs

REPORT_SECONDS = 1.0


class _Reporter:
    """Passes a team's progress on to rank 0."""

    def __init__(self, mailbox: Mailbox, schedule: Schedule) -> None:
        self._mailbox = mailbox
        self._schedule = schedule
        self._reported = schedule.work_left, schedule.finished, schedule.failed
        self._gained = self._longest = self._next = 0.0

    def start(self) -> None:
        pass

    def note(self, rank: int, gained: float, seconds_left: float) -> None:
        self._gained += gained
        self._longest = max(self._longest, seconds_left if seconds_left < math.inf else 0)

    def show(self) -> None:
        if time.monotonic() >= self._next:
            self.close()

    def close(self) -> None:
        schedule, (work_left, finished, failed) = self._schedule, self._reported
        changes = work_left - schedule.work_left, schedule.finished - finished, schedule.failed - failed
        self._mailbox.send(self._mailbox.root, messages.TeamReport(self._gained, *changes, self._longest))
        self._reported = schedule.work_left, schedule.finished, schedule.failed
        self._gained, self._longest, self._next = 0.0, 0.0, time.monotonic() + REPORT_SECONDS


def lead(mailbox: Mailbox, signals: StopSignals, order: messages.Lead) -> None:
    with mailbox.leading(order.ranks):
        try:
            end = messages.TeamEnded(_work_off(mailbox, signals, order))
        except RankLost:
            raise
        except (HpcwebError, OSError) as error:
            end = messages.TeamEnded(None, str(error))
        release_workers(mailbox, messages.Dismiss())
    mailbox.send(0, end)


def _work_off(mailbox: Mailbox, signals: StopSignals, order: messages.Lead) -> messages.Outcome:
    timing = Timing(order.checkpoint_every, order.time_limit, time.monotonic())
    run_ids = {run.key.run_id for run in with_inputs(order.tasks)}
    with ExitStack() as cleanup:
        # Rank 0 has checked the earlier files. The team reads them, but merges and removes only its own.
        earlier = cleanup.enter_context(closing(Inventory(order.folder, False, runs=run_ids)))
        own = cleanup.enter_context(closing(Inventory(order.folder, runs=())))
        archive = Archive(own, partial(confirm_holder, order.folder, order.lock_token), order.file_numbers)
        schedule = Schedule(order.tasks, order.numbers, earlier)
        return Master(mailbox, signals, schedule, archive, timing, _Reporter(mailbox, schedule)).run()
