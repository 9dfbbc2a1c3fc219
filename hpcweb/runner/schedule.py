"""Which task is handed out next: the longest that has all its inputs."""

import heapq
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field

from hpcweb.experiments.registry import experiment_of
from hpcweb.store.entries import Stage
from hpcweb.store.inventory import Inventory
from hpcweb.sweep.digests import Resolved, head_start, starting_point

_LEAST_COST = 1e-6


@dataclass(eq=False, slots=True)
class Node:
    """A task that is still to do."""

    run: Resolved
    number: int | None  # in job order; None for prerequisites and follow-ups
    cost: float
    progress: float
    asked_for: bool = False  # False: only a prerequisite
    missing_inputs: int = 0
    dependants: list["Node"] = field(default_factory=list)
    urgency: float = 0.0  # seconds from its start to the end of the longest chain that waits for it


def _cost(run: Resolved) -> float:
    return max(experiment_of(run.spec).cost(run.spec), _LEAST_COST)


class Schedule:
    """`numbers` maps the versions of the job's own runs to their numbers. `given` need no computing."""

    def __init__(
        self, tasks: Sequence[Resolved], numbers: dict[int, int], inventory: Inventory, given: Container[int] = ()
    ) -> None:
        self._numbers = numbers
        self._given = given
        self.inventory = inventory
        self.open: dict[int, Node] = {}  # by version; every node stands after its inputs
        self.failed = 0
        self.total = len({task.key.version for task in tasks})
        for task in tasks:
            if node := self._node(task):
                node.asked_for = True
        self.finished = self.total - sum(node.asked_for for node in self.open.values())
        for node in reversed(self.open.values()):
            node.urgency = node.cost * (1 - node.progress) + max((d.urgency for d in node.dependants), default=0)
        self.work_left = sum(node.cost * (1 - node.progress) for node in self.open.values())
        done = (task for task in tasks if task.key.version not in self.open)
        self.work_in_all = sum(node.cost for node in self.open.values()) + sum(map(_cost, done)) or _LEAST_COST
        self._ready: list[tuple[float, int, Node]] = []
        self._pushed = 0
        for node in self.open.values():
            if not node.missing_inputs:
                self._push(node)

    def _node(self, run: Resolved) -> Node | None:
        identity, _, version = run.key
        if version in self.open:
            return self.open[version]
        if version in self._given or self.inventory.find(identity, version, Stage.FINISHED):
            return None
        saved = starting_point(self.inventory, run)
        node = Node(run, self._numbers.get(version), _cost(run), head_start(run, saved) if saved else 0.0)
        for source in filter(None, map(self._node, run.inputs)):
            source.dependants.append(node)
            node.missing_inputs += 1
        self.open[version] = node
        return node

    def _push(self, node: Node) -> None:
        self._pushed += 1
        heapq.heappush(self._ready, (-node.urgency, self._pushed, node))

    @property
    def ready(self) -> int:
        return len(self._ready)

    def take(self, most: int, seconds: float) -> list[Node]:
        """At least one ready task, and more while they fit in these many seconds."""
        batch: list[Node] = []
        while self._ready and len(batch) < most and (not batch or self._ready[0][2].cost <= seconds):
            batch.append(heapq.heappop(self._ready)[2])
            seconds -= batch[-1].cost
        return batch

    def advance(self, node: Node, progress: float) -> None:
        self.work_left -= node.cost * (progress - node.progress)
        node.progress = progress

    def finish(self, version: int) -> None:
        node = self.open.pop(version)
        self.advance(node, 1.0)
        self.finished += node.asked_for
        for dependant in node.dependants:
            dependant.missing_inputs -= 1
            if not dependant.missing_inputs:
                self._push(dependant)

    def fail(self, version: int, reason: str) -> Iterator[tuple[Node, str]]:
        """Close a task and all that waits for it. Yields the latter, with their reason."""
        waiting = [(self.open[version], reason)]
        inherited = f"its prerequisite failed: {reason}"
        while waiting:
            node, why = waiting.pop()
            if self.open.pop(node.run.key.version, None):
                self.advance(node, 1.0)
                self.failed += 1
                waiting += [(dependant, inherited) for dependant in node.dependants]
                if node.run.key.version != version:
                    yield node, why
