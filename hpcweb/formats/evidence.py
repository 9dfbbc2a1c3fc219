"""The one place that decides between readings of a file.

A reader states each reading as a Candidate, with the options that select it and the reasons for it. One that leads
clearly is taken. Otherwise the file is refused, and `read.py` tries each candidate to show the web that it gives.
"""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hpcweb.errors import BadInput

SLIGHT, FAIR, STRONG, DECISIVE = 1, 2, 3, 5
CLEAR_LEAD = 2


@dataclass(eq=False)
class Candidate:
    meaning: str
    options: Mapping[str, Any]  # keywords of `read_web`
    support: int = 0  # starts at how usual such files are
    reasons: list[str] = field(default_factory=list)

    def add(self, weight: int, reason: str, holds: object) -> None:
        if holds:
            self.support += weight
            self.reasons.append(reason)

    @property
    def flags(self) -> str:
        return " ".join(word for name, value in self.options.items() for word in _flag_words(name, value))


class Ambiguous(BadInput):
    """Several readings are plausible."""

    def __init__(self, question: str, candidates: Sequence[Candidate]) -> None:
        super().__init__(f"{question}; add " + " or ".join(candidate.flags for candidate in candidates[:4]))
        self.question, self.candidates = question, list(candidates)


def weigh(question: str, *candidates: Candidate) -> Candidate:
    """The candidate with a clear lead over all others. Raises Ambiguous with those that are too close to call."""
    most = max(candidate.support for candidate in candidates)
    plausible = [candidate for candidate in candidates if candidate.support > most - CLEAR_LEAD]
    if len(plausible) > 1:
        raise Ambiguous(question, plausible)
    return plausible[0]


def verdict(chosen: Candidate, other: Candidate) -> str:
    """A note on what was decided, why, and how to decide otherwise."""
    why = f", since {' and '.join(chosen.reasons)}" if chosen.reasons else ""
    return f"{chosen.meaning}{why}; if not, add {other.flags}"


def _flag_words(name: str, value: Any) -> Iterator[str]:
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        yield f"--{flag}" if value else f"--no-{flag}"
    elif name == "columns":
        yield f"--{flag} {','.join(map(str, value))}"
    else:
        for one in map(str, value if isinstance(value, list) else [value]):
            yield f"--{flag}={shlex.quote(one)}" if one.startswith("-") else f"--{flag} {shlex.quote(one)}"
