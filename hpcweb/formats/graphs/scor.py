"""SCOR, the input format of NETWRK and enaR.

A title; the numbers of all and of living compartments; their names; then biomasses, imports, exports, respirations and
flows, each list ended by a line that starts with -1.
"""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import label, number, tidy, whole
from hpcweb.formats.parts import Part, choose_web
from hpcweb.formats.raw import Hints, RawWeb, check_species_count, distinct_names, quoted
from hpcweb.formats.tables.grid import split_lines

_VECTORS = ("biomass", "import", "export", "respiration")
_COUNTS = re.compile(r"\s*(?:(\d{1,5})(?:\.0*)?[ \t,]+(\d{1,5})|(\d{3})(\d{3}))(?:\.0*)?[\s,]*(?:[^\s\d,.+-].*)?")
_END = re.compile(r"^[^\S\n]*-[ \t]?1(\.0*)?(?![\d.])", re.MULTILINE)
_ENTRY = re.compile(r"\s*\d+[\s,]*[\d.+-]")
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]([+-]?)|([+-]))(?=\d)")  # Fortran's .348+04 and .348D+04
_TITLE_LINES = 5

_Line = tuple[int, str]


def is_scor(text: str) -> bool:
    return bool(_END.search(text)) and next(_starts(_filled_lines(text)), _TITLE_LINES) < _TITLE_LINES


def _starts(lines: list[_Line]) -> Iterator[int]:
    ends = (place for place in reversed(range(len(lines))) if _END.match(lines[place][1]))
    return (place for place in range(next(ends, 0)) if _counts(lines, place))


def read_scor(text: str, hints: Hints) -> RawWeb:
    """A file may hold several networks, one after another."""
    lines = _filled_lines(text)
    starts = list(_starts(lines))
    titles = distinct_names([tidy(lines[start - 1][1]) if start else "untitled" for start in starts])
    parts = {
        title: Part(partial(_network, lines[start:end]), is_web=True)
        for title, start, end in zip(titles, starts, [*starts[1:], len(lines)], strict=True)
    }
    return choose_web(parts, "network", hints)


def _filled_lines(text: str) -> list[_Line]:
    return [(line, content) for line, content in enumerate(split_lines(text), 1) if content.strip(" \t,")]


def _counts(lines: list[_Line], place: int) -> tuple[int, int] | None:
    """The two counts, if this line holds them: names follow, and then numbers."""
    found = _COUNTS.fullmatch(lines[place][1])
    if not found:
        return None
    count, living = (int(digits) for digits in found.groups() if digits)
    if not 2 <= count >= living or place + 2 >= len(lines):
        return None
    names = [content for _, content in lines[place + 1 : place + 3]]
    are_names = all(re.search(r"[^\W\d_eEdD]", name) and not _END.match(name) for name in names)
    return (count, living) if are_names else None


def _network(lines: list[_Line]) -> RawWeb:
    counts = _counts(lines, 0)
    if counts is None:
        raise BadInput(f"line {lines[0][0]}: the network ends after its first name")
    count, living = counts
    check_species_count(count)
    named = lines[1 : count + 1]
    for line, content in named:
        if _END.match(content) or (_ENTRY.match(content) and not re.search(r"[^\W\d_eEdD]", content)):
            raise BadInput(f"line {line}: line {lines[0][0]} announces {count} names, but numbers start here")
    *vectors, flows = _sections(lines[count + 1 :], lines[-1][0])
    links = [
        (*(_compartment(word, count, line) for word in words[:2]), _amount(words[2], line)) for line, words in flows
    ]
    table = np.array(links).reshape(-1, 3)
    names = [label(tidy(content).strip(',"')) for _, content in named]
    web = RawWeb("SCOR", names, table[:, :2], table[:, 2], prey_first=True, evidence="the format")
    web.lines, web.non_living = np.array([line for line, _ in flows]), web.names[living:]
    web.details = f"{count} compartments and {len(flows)} flows; imports, exports and respiration are not species"
    if flows and flows[-1][0] == lines[-1][0]:
        web.notes.append(f"no -1 closes the flows after line {lines[-1][0]}; is the file cut short?")
    web.traits["living"] = {place: str(int(place < living)) for place in range(count)}
    if len(vectors) == len(_VECTORS):
        for title, rows in zip(_VECTORS, vectors, strict=True):
            web.traits[title] = {
                _compartment(words[0], count, line): f"{_amount(words[1], line):.10g}" for line, words in rows
            }
    return web


def _sections(lines: list[_Line], last_line: int) -> Iterator[list[tuple[int, list[str]]]]:
    """Up to the flows, which are the fifth list or the first with two compartments a line. Remarks may follow."""
    rows: list[tuple[int, list[str]]] = []
    done, are_flows = 0, False
    for line, content in lines:
        if _END.match(content):
            yield rows
            if are_flows or done == len(_VECTORS):
                return
            rows, done = [], done + 1
            continue
        words = re.sub(r"(?<=\d[eEdD]) (?=\d)", "+", content).replace(",", " ").split()
        if not rows:
            are_flows = done == len(_VECTORS) or (
                len(words) > 2 and whole(words[1]) is not None and _is_amount(words[2])
            )
        needed = 3 if are_flows else 2
        if len(words) < needed or not _is_amount(words[needed - 1]) or (are_flows and len(words[0].split(".")[0]) > 3):
            # Fields are three characters wide, so from 100 on they touch.
            fields = [content[start : start + 3].strip() for start in range(0, 3 * needed - 3, 3)]
            words = fields + content[3 * needed - 3 :].split()
        if len(words) < needed:
            what = "a donor, a recipient and an amount" if are_flows else "a compartment and an amount"
            raise BadInput(f"line {line}: {quoted(content.strip())} should be {what}")
        rows.append((line, words))
    if not (rows and are_flows):
        raise BadInput(f"line {last_line}: the network ends before its flows; is the file cut short?")
    yield rows


def _compartment(word: str, count: int, line: int) -> int:
    place = whole(word)
    if place is None or not 1 <= place <= count:
        raise BadInput(f"line {line}: {quoted(word)} is not a compartment from 1 to {count}")
    return place - 1


def _fortran_number(word: str) -> float | None:
    return number(_BARE_EXPONENT.sub(r"e\1\2", word))


def _is_amount(word: str) -> bool:
    return _fortran_number(word) is not None


def _amount(word: str, line: int) -> float:
    amount = _fortran_number(word)
    if amount is None:
        raise BadInput(f"line {line}: {quoted(word)} is not a number")
    return amount
