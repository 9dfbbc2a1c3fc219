"""What a reader must know before trusting the figures."""

import re
from typing import NamedTuple

from hpcweb.aggregate.reading import Aggregate
from hpcweb.report.figures.labels import number

_PREFIX = "warning: "
_DOUBT = re.compile(r"unfinished|Deletions cover|did not settle|unsettled|undecided")
_UNSETTLED = re.compile(r"unsettled events: ([1-9][\d,]*)")
_NOTHING_COUNTED = re.compile(r"Over the finished runs, ([^:;]*: 0(; |\.$))+$")


class Notices(NamedTuple):
    warnings: list[str]
    notes: list[str]


def notices(results: Aggregate) -> Notices:
    """The messages of `analyse`, sorted by whether they cast doubt on the results."""
    found = Notices([], [])
    for message in results.messages:
        if _NOTHING_COUNTED.match(message):
            continue
        text = message.removeprefix(_PREFIX)
        text += _unsettled_share(results, text)
        doubt = message.startswith(_PREFIX) or _DOUBT.search(message)
        (found.warnings if doubt else found.notes).append(text[:1].upper() + text[1:])
    if results.points["experiment"].isin(("colonise", "reduce")).any():
        found.notes.append(
            "R is as in the job file. Powell and McKane's (2008) is R / efficiency, by default ten times ours."
        )
    return found


def _unsettled_share(results: Aggregate, text: str) -> str:
    """A count alone does not tell whether it matters."""
    points = results.points
    if not (count := _UNSETTLED.search(text)) or "events" not in points:
        return ""
    share = 100 * int(count[1].replace(",", "")) / (points["events"] * points["finished"]).sum()
    return f" So {number(share, 2)}% of events reached max_steps before the populations came to rest."
