"""Work that can pause: a generator that yields every few hundredths of a second, then returns its result."""

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")
Steps = Generator[None, None, T]


def finish(steps: Steps[T]) -> T:
    """Run the work to its end without pausing."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def as_steps(work: T | Steps[T]) -> Steps[T]:
    """For what a model returns, which may be a result or the steps to one."""
    result: Any = work
    return (yield from result) if isinstance(result, Generator) else result
