"""KONECT and Matrix Market: numbered links below a header that gives their kind and the number of nodes."""

import math
import re

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import weight, whole
from hpcweb.formats.raw import Hints, RawWeb, check_directed, check_species_count
from hpcweb.formats.tables.grid import split_lines

KONECT_SIGNATURE = re.compile(r"\s*%\s*(asym|sym|bip)\b[ \t]*\w*[ \t]*\n")
MARKET_SIGNATURE = re.compile(r"\s*%+MatrixMarket\s+matrix\s+(\w+)\s+\w+\s+(\S+)", re.IGNORECASE)
_KONECT_SIZES = re.compile(r"\s*%[ \t]*(\d{1,30})[ \t]+(\d{1,30})[ \t]+(\d{1,30})[ \t]*\n")

_Rows = list[tuple[int, list[str]]]


def read_konect(text: str, hints: Hints) -> RawWeb:
    kind = KONECT_SIGNATURE.match(text)
    assert kind is not None
    check_directed(kind[1] != "sym", hints)
    declared = _KONECT_SIZES.match(text, kind.end())
    sizes = [int(size) for size in declared.groups()] if declared else None
    return _numbered_web("KONECT", _rows(text), sizes, two_sets=kind[1] == "bip")


def read_market(text: str, hints: Hints) -> RawWeb:
    kind, rows = MARKET_SIGNATURE.match(text), _rows(text)
    assert kind is not None
    sizes = [size for size in map(whole, rows[0][1] if rows else []) if size is not None]
    if kind[1].casefold() != "coordinate" or len(sizes) != 3:
        raise BadInput("only the coordinate form of Matrix Market is read; its first line gives rows, columns, entries")
    check_directed(kind[2].casefold() == "general", hints)
    web = _numbered_web("Matrix Market", rows[1:], [sizes[2], *sizes[:2]], two_sets=sizes[0] != sizes[1])
    web.is_matrix = True
    return web


def _rows(text: str) -> _Rows:
    lines = enumerate(split_lines(text), 1)
    return [(line, words) for line, content in lines if (words := content.split()) and words[0][0] not in "%#"]


def _numbered_web(format: str, rows: _Rows, sizes: list[int] | None, two_sets: bool) -> RawWeb:
    """`sizes` are the declared numbers of links, of first nodes and of second nodes."""
    ends = []
    for line, words in rows:
        pair = [whole(word) for word in words[:2]]
        if len(pair) < 2 or None in pair:
            raise BadInput(f"line {line}: a link needs two node numbers")
        ends.append((f"row {pair[0]}", f"column {pair[1]}") if two_sets else (str(pair[0]), str(pair[1])))
    names = dict.fromkeys(name for pair in ends for name in pair)
    notes = []
    if sizes:
        check_species_count(sizes[1] + sizes[2] if two_sets else sizes[1])
        sets = (("row ", sizes[1]), ("column ", sizes[2])) if two_sets else (("", sizes[1]),)
        declared = dict.fromkeys(f"{prefix}{number + 1}" for prefix, count in sets for number in range(count))
        if names.keys() <= declared.keys():
            names = declared
        if (len(rows), len(names)) != (sizes[0], len(declared)):
            notes.append(f"the header declares {sizes[0]} links and {len(declared)} nodes; is the file complete?")
    index = {name: place for place, name in enumerate(names)}
    weights = np.array([weight(words[2]) if words[2:] else math.nan for _, words in rows])
    web = RawWeb(format, list(names), np.array([(index[a], index[b]) for a, b in ends]), weights, notes=notes)
    web.lines, web.details = np.array([line for line, _ in rows]), f"{len(names)} nodes and {len(rows)} entries"
    return web
