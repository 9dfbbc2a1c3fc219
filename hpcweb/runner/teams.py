"""Rank 0 of a job with more ranks than one master can serve: it deals the tasks out to teams, and follows them.

A team gets its whole share at the start and writes its own checkpoints, so rank 0 has no work per task after that.
"""

import heapq
import math
import time
from contextlib import closing
from itertools import chain, pairwise

from hpcweb.errors import HpcwebError
from hpcweb.mpi.mailbox import Mailbox
from hpcweb.mpi.stopping import RankTimeout, StopSignals, pulse_seconds, while_alive
from hpcweb.runner import messages
from hpcweb.runner.master import LEAST_WORK_SECONDS, Timing, send_pulse
from hpcweb.runner.progress import Progress
from hpcweb.runner.schedule import Node, Schedule
from hpcweb.runner.warming import Warming, distinct_kinds
from hpcweb.steps import finish
from hpcweb.store.archive import Archive

# A master is given about this many results a second, which leaves it time to spare (docs/performance.md).
SMALLEST_TEAM = 128
LARGEST_TEAM = 2048
_LONGEST_SLEEP = 0.01


def team_size(task_seconds: float) -> int:
    """Large teams share work out more evenly, so they are as large as their tasks allow."""
    return int(min(max(SMALLEST_TEAM * task_seconds, SMALLEST_TEAM), LARGEST_TEAM))


def families(schedule: Schedule) -> list[list[Node]]:
    """The open tasks, with those together that wait for one another. A family is never split between teams."""
    family_of: dict[Node, list[Node]] = {}
    for node in reversed(schedule.open.values()):  # each comes after those that wait for it
        waiting = sorted({id(family_of[other]): family_of[other] for other in node.dependants}.values(), key=len)
        family = waiting.pop() if waiting else []
        for member in chain([node], *waiting):
            family.append(member)
            family_of[member] = family
    return list({id(family): family for family in family_of.values()}.values())


def _work(family: list[Node]) -> float:
    return sum(node.cost * (1 - node.progress) for node in family)


def count_teams(schedule: Schedule, ranks: int) -> int:
    """1 means that rank 0 is the only master, as it must be where most tasks belong to one family."""
    tasks = len(schedule.open)
    needed = math.ceil(min(ranks - 1, tasks) / team_size(schedule.work_left / tasks)) if tasks else 1
    if needed <= 1:
        return 1
    # With more teams than this, the one that gets the largest family would have more than its share.
    return max(1, min(needed, tasks // max(map(len, families(schedule)))))


def deal(schedule: Schedule, teams: int) -> list[list[Node]]:
    """The longest first, each to the team that has least work so far."""
    shares: list[list[Node]] = [[] for _ in range(teams)]
    loads = [(0.0, team) for team in range(teams)]
    for family in sorted(families(schedule), key=_work, reverse=True):
        load, team = loads[0]
        shares[team] += family
        heapq.heapreplace(loads, (load + _work(family), team))
    return shares


class Teams:
    def __init__(self, mailbox: Mailbox, signals: StopSignals, schedule: Schedule, count: int) -> None:
        self._mailbox = mailbox
        self._signals = signals
        self._schedule = schedule
        edges = [1 + (mailbox.size - 1) * team // count for team in range(count + 1)]
        self._sizes = {first: end - first for first, end in pairwise(edges)}  # by leader
        self._progress = Progress(schedule)
        self._stop_cause = self._error = ""
        self._outcomes: list[messages.Outcome] = []

    def run(self, archive: Archive, lock_token: str, timing: Timing) -> messages.Outcome:
        with closing(self._progress):
            with while_alive(lambda: send_pulse(self._mailbox)):
                finish(archive.tidy(merge=False))
                self._compile()
            if self._signals.cause:
                return messages.Outcome(len(self._schedule.open), self._signals.cause, [], [], 0)
            self._progress.start()
            self._appoint_leaders(archive, lock_token, timing)
            self._follow()
        if self._error:
            raise HpcwebError(self._error)
        outcomes = self._outcomes
        return messages.Outcome(
            sum(outcome.open_tasks for outcome in outcomes),
            self._stop_cause,
            [task for outcome in outcomes for task in outcome.failed],
            [task for outcome in outcomes for task in outcome.stopped],
            max(outcome.exit_code for outcome in outcomes),
        )

    def _compile(self) -> None:
        """Once for all teams."""
        warming = Warming(distinct_kinds(node.run.spec for node in self._schedule.open.values()))
        while not (warming.done() or self._signals.cause):
            time.sleep(_LONGEST_SLEEP)
            self._progress.show()

    def _appoint_leaders(self, archive: Archive, lock_token: str, timing: Timing) -> None:
        shares = deal(self._schedule, len(self._sizes))
        for team, ((leader, ranks), share) in enumerate(zip(self._sizes.items(), shares, strict=True)):
            time_left = timing.began + timing.time_limit - time.monotonic()
            order = messages.Lead(
                ranks,
                [node.run for node in share if node.asked_for],
                {node.run.key.version: node.number for node in share if node.number is not None},
                archive.folder.parent,
                lock_token,
                archive.unused_numbers[team :: len(shares)],
                timing.checkpoint_every,
                max(time_left, min(timing.time_limit, LEAST_WORK_SECONDS)),
            )
            self._mailbox.send(leader, order)
            self._mailbox.flush()

    def _follow(self) -> None:
        working = set(self._sizes)
        timeout = RankTimeout(working)
        next_pulse, halted = 0.0, False
        while working:
            arrived = self._mailbox.receive()
            for rank, message in arrived:
                if isinstance(message, messages.TeamReport):
                    timeout.heard(rank)
                    self._on_report(rank, message)
                elif isinstance(message, messages.TeamEnded):
                    timeout.forget(rank)
                    working.remove(rank)
                    self._on_ended(message)
                elif isinstance(message, messages.Signalled):
                    self._stop_cause = self._stop_cause or message.cause
            self._stop_cause = self._stop_cause or self._signals.cause
            if self._stop_cause and not halted:
                halted = True
                for leader in working:
                    self._mailbox.send(leader, messages.Signalled(self._stop_cause))
            if time.monotonic() >= next_pulse:
                send_pulse(self._mailbox)
                next_pulse = time.monotonic() + pulse_seconds()
            timeout.check()
            self._progress.show()
            self._mailbox.sleep_if_idle(bool(arrived), _LONGEST_SLEEP)

    def _on_report(self, leader: int, report: messages.TeamReport) -> None:
        self._schedule.work_left -= report.work_done
        self._schedule.finished += report.finished
        self._schedule.failed += report.failed
        self._progress.note(leader, report.gained, report.seconds_left)
        if self._stop_cause:  # again, since a leader that had not yet begun has missed it
            self._mailbox.send(leader, messages.Signalled(self._stop_cause))

    def _on_ended(self, end: messages.TeamEnded) -> None:
        self._error = self._error or end.error
        if end.outcome:
            self._outcomes.append(end.outcome)
        self._stop_cause = self._stop_cause or (end.outcome.stop_cause if end.outcome else "an error")
