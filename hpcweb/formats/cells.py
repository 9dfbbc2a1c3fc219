"""What one cell of a table can mean."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from hpcweb.formats.text import unguarded

MISSING = frozenset(
    {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "no:match", "<NA>", "-", "–", "—", "."}
)
_MARKS = {"x": 1.0, "+": 1.0, "true": 1.0, "yes": 1.0, "✓": 1.0, "false": 0.0, "no": 0.0}
NO_DATA = (-99, -999, -9999)
ECOWEB_UNMEASURED, ECOWEB_NO_LINK = -1, -2
TRACE = 1e-9  # the weight of a link that was seen, but too little to measure
_MARKS |= dict.fromkeys(("tr", "tr.", "trace", "traces"), TRACE)
# Too like names to be read as values anywhere but in a column of flags.
_FLAGS = {"t": True, "y": True, "present": True, "f": False, "n": False, "absent": False}
_BOUNDS = {"<": 0.5, "≤": 0.5, "<=": 0.5, "<<": 0.5, ">": 1.0, "≥": 1.0, ">=": 1.0, "~": 1.0}
_BOUND = re.compile(r"(<=|>=|<<|[<≤>≥~]) ?([\d.,].*)")
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED_NUMBER = re.compile(r"[+-]?\d{1,3}(?P<group>[,. '’])\d{3}((?P=group)\d{3})*(?P<decimals>[.,]\d+)?", re.ASCII)
_WHOLE_AS_FLOAT = re.compile(r"\d{1,15}\.0*|\d(\.\d+)?[eE]\+\d\d", re.ASCII)
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad"))
_TOTAL = re.compile(r"((grand|row|column|col) )?(totals?|sums?):?|\(?1 ?- ?sum\)?", re.IGNORECASE)


def text_of(item: Any) -> str:
    """A value as a table's cell."""
    if isinstance(item, float | np.floating):
        return "NA" if np.isnan(item) else f"{item:.15g}"
    if isinstance(item, bytes):
        return item.decode("utf-8", "replace")
    if item is None or item is np.ma.masked:
        return "NA"
    return str(item).encode(errors="replace").decode()  # JSON can spell half a character


def texts_of(items: Iterable[Any]) -> list[str]:
    return [text_of(item) for item in items]


@lru_cache(maxsize=2**16)
def tidy(cell: str) -> str:
    """Without the differences that nobody can see: padding, repeated spaces, composed or decomposed accents."""
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())


@lru_cache(maxsize=2**16)
def number(cell: str) -> float | None:
    """A number with a decimal point or comma. `1,234` is read as a decimal, and `<0.01` as half that bound."""
    if bound := _BOUND.fullmatch(cell):
        amount = number(bound[2])
        return None if amount is None else max(amount * _BOUNDS[bound[1]], TRACE)
    text = cell.replace("−", "-").removesuffix("%").strip()
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED_NUMBER.fullmatch(text):
        return float(text.replace(grouped["group"], "").replace(",", "."))
    return None


@lru_cache(maxsize=2**16)
def value(cell: str) -> float | None:
    """A matrix entry or weight: a number, a tick mark, or NaN where it is missing. None for other text."""
    if cell in MISSING:
        return math.nan
    amount = number(cell)
    return _MARKS.get(cell.casefold()) if amount is None else amount


@lru_cache(maxsize=2**16)
def entry(cell: str) -> float | None:
    """As `value`, in a table that is known to be a matrix, where T and * mark a trace and not a name."""
    return TRACE if cell in ("T", "t", "*") else value(cell)


def is_trace(cell: str) -> bool:
    return value(cell) == TRACE or (cell.startswith(("<", "≤")) and number(cell) is not None)


def truth(cell: str) -> bool | None:
    """What a cell in a column of flags says. None if it is missing or says something else."""
    amount = value(cell)
    if amount is None:
        return _FLAGS.get(cell.casefold())
    return None if math.isnan(amount) else amount != 0


def weight(cell: str) -> float:
    amount = value(cell)
    return math.nan if amount is None else amount


@lru_cache(maxsize=2**16)
def label(cell: str) -> str:
    """A species' name. Programs that hold ids as floats write 7 as 7., 7.0 or 7.000e+00."""
    if _WHOLE_AS_FLOAT.fullmatch(cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return unguarded(cell)


def whole(cell: str) -> int | None:
    """The id that a cell holds, if it holds one."""
    name = label(cell)
    return int(name) if name.isascii() and name.isdecimal() and len(name) < 40 else None


def are_ids(cells: Sequence[str]) -> bool:
    """Whether all are whole numbers, and no two the same."""
    ids = [whole(cell) for cell in cells]
    return bool(ids) and None not in ids and len(set(ids)) == len(ids)


def are_rising_ids(cells: Sequence[str]) -> bool:
    return are_ids(cells) and list(cells) == sorted(cells, key=lambda cell: whole(cell) or 0)


def are_row_numbers(cells: Sequence[str]) -> bool:
    """Whether they count up in ones from 0 or 1."""
    start = whole(cells[0]) if cells else None
    return start in (0, 1) and all(whole(cell) == expected for expected, cell in enumerate(cells, start or 0))


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))
