"""The life of every rank but 0: it works for whichever master invites it, or leads a team."""

from functools import partial

from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import RankTimeout, StopSignals
from hpcweb.mpi.watchdog import within_rank_timeout
from hpcweb.runner import messages
from hpcweb.runner.leader import lead
from hpcweb.runner.worker import Worker
from hpcweb.store.parallel_writer import write_share

_LONGEST_SLEEP = 0.01


def serve(mailbox: Mailbox, signals: StopSignals) -> int:
    """Returns the exit code that rank 0 chose."""
    worker: Worker | None = None
    timeout = RankTimeout([0])
    told = False
    while True:
        arrived = mailbox.receive()
        for sender, message in arrived:
            timeout.heard(0)
            if isinstance(message, messages.Exit):
                _leave(mailbox)
                return message.code
            if isinstance(message, messages.Invite):
                worker = Worker(partial(mailbox.send, sender), message.report_seconds)
            elif isinstance(message, messages.Dismiss):
                worker = None
                mailbox.send(sender, messages.Bye())
            elif isinstance(message, messages.Lead):
                lead(mailbox, signals, message)
            elif worker and isinstance(message, messages.Write):
                with within_rank_timeout(messages.WRITING):
                    write_share(mailbox.comm, message.share, worker.hand_over())
            elif worker:
                worker.handle(message)
        if signals.cause and not told:
            mailbox.send(0, messages.Signalled(signals.cause))
            told = True
        timeout.check()
        mailbox.sleep_if_idle(bool(worker and worker.step()) or bool(arrived), _LONGEST_SLEEP)


def _leave(mailbox: Mailbox) -> None:
    mailbox.send(0, messages.Bye())
    timeout = RankTimeout([0])
    while mailbox.busy:
        mailbox.receive()
        timeout.check()
        mailbox.sleep_if_idle(False, _LONGEST_SLEEP)
