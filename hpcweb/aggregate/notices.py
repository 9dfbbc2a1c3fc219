"""What `analyse` tells the user besides the tables. aggregate.h5 keeps it for the report."""

from collections.abc import Sequence
from typing import NamedTuple

WARNING_PREFIX = "warning: "
_MOST_LISTED = 8


class Notice(NamedTuple):
    text: str
    warning: bool = False  # True: it casts doubt on the results

    def __str__(self) -> str:
        return WARNING_PREFIX + self.text if self.warning else self.text


def at_points(points: Sequence[object]) -> str:
    """Such as "at point 3", or "at points 0, 1, 2 and 14 more"."""
    listed = ", ".join(map(str, points[:_MOST_LISTED]))
    if len(points) > _MOST_LISTED:
        listed += f" and {len(points) - _MOST_LISTED} more"
    return f"at points {listed}" if len(points) > 1 else f"at point {listed}"
