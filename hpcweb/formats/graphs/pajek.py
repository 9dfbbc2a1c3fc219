"""Pajek networks (.net) and projects (.paj)."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from hpcweb.errors import BadInput
from hpcweb.formats.cells import tidy, value, weight, whole
from hpcweb.formats.raw import Hints, RawWeb, check_directed, check_species_count, choose_part, listing, quoted
from hpcweb.formats.tables.grid import split_lines, split_words

SIGNATURE = re.compile(r"^[ \t]*\*vertices[ \t]+\d", re.IGNORECASE | re.MULTILINE)
_OTHER_OBJECTS = {"*partition", "*vector", "*permutation", "*cluster", "*hierarchy"}
_LINK_SECTIONS = {"*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"}


@dataclass
class _Section:
    line: int
    keyword: str
    arguments: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def read_pajek(text: str, hints: Hints) -> RawWeb:
    networks = _networks(text)
    titles = [title for title, _ in networks]
    if not networks:
        raise BadInput("the Pajek file has no network, only partitions or vectors")
    if len(networks) > 1 and hints.sheet is None:
        raise BadInput(f"the file holds several networks ({listing(titles)}); choose by name or number with --sheet")
    vertices, *sections = networks[choose_part(titles, hints.sheet or 1, "network") if len(networks) > 1 else 0][1]
    names = _vertex_names(vertices)
    arcs: list[tuple[int, int, float]] = []
    edges: list[tuple[int, int, float]] = []
    for section in sections:
        (edges if section.keyword.startswith("*edges") else arcs).extend(_links(section, len(names), vertices))
    check_directed(bool(arcs) or not edges, hints)
    notes = []
    if arcs and edges and not hints.assume_directed:
        notes.append(f"{len(edges)} undirected *Edges among the *Arcs were read as mutual predation")
        edges += [(head, tail, amount) for tail, head, amount in edges if head != tail]
    links = np.array(arcs + edges).reshape(-1, 3)
    is_matrix = [section.keyword for section in sections] == ["*matrix"]
    return RawWeb("Pajek", names, links[:, :2], links[:, 2], is_matrix, notes=notes)


def _networks(text: str) -> list[tuple[str, list[_Section]]]:
    """Each network's title and sections. Partitions and vectors have a *Vertices line too, and are passed over."""
    networks: list[tuple[str, list[_Section]]] = []
    title, in_network = "", True
    section = _Section(0, "", [])
    for line, content in enumerate(split_lines(text), 1):
        words = [] if content.lstrip().startswith(("%", "#")) else split_words(content)
        if words and not words[0].startswith("*"):
            section.rows.append((line, words))
        elif words:
            section = _Section(line, words[0].casefold(), words[1:])
            if section.keyword == "*network" or section.keyword in _OTHER_OBJECTS:
                title, in_network = " ".join(words[1:]), section.keyword == "*network"
            elif in_network and section.keyword == "*vertices":
                networks.append((title, [section]))
            elif section.keyword in _LINK_SECTIONS and networks:
                networks[-1][1].append(section)
            elif in_network and section.keyword != "*description":
                raise BadInput(f"line {line}: {quoted(words[0])} is not a Pajek section that can stand here")
    return networks


def _vertex_names(section: _Section) -> list[str]:
    count = whole(section.arguments[0]) if section.arguments else None
    if count is None:
        raise BadInput(f"line {section.line}: *Vertices must be followed by their number")
    check_species_count(count)
    names = [str(place + 1) for place in range(count)]
    for line, words in section.rows:
        place = _vertex(words[0], count, line)
        names[place] = tidy(words[1]) or names[place] if len(words) > 1 else names[place]
    return names


def _vertex(word: str, count: int, line: int) -> int:
    number = whole(word)
    if number is None or not 1 <= number <= count:
        raise BadInput(f"line {line}: {quoted(word)} is not a vertex number from 1 to {count}")
    return number - 1


def _links(section: _Section, count: int, vertices: _Section) -> list[tuple[int, int, float]]:
    if section.keyword == "*matrix":
        return _matrix_links(section, count, vertices)
    links = []
    for line, words in section.rows:
        tail = _vertex(words[0], count, line)
        if section.keyword.endswith("list"):
            links += [(tail, _vertex(word, count, line), math.nan) for word in words[1:]]
        elif len(words) < 2:
            raise BadInput(f"line {line}: a link needs two vertex numbers")
        else:
            links.append((tail, _vertex(words[1], count, line), weight(words[2]) if words[2:] else math.nan))
    return links


def _matrix_links(section: _Section, count: int, vertices: _Section) -> list[tuple[int, int, float]]:
    """In a two-mode network, the rows are the first vertices and the columns the rest."""
    first_mode = (whole(vertices.arguments[1]) if vertices.arguments[1:] else 0) or 0
    shape = (first_mode or count, count - first_mode)
    entries = [value(word) for _, words in section.rows for word in words]
    if None in entries or len(entries) != shape[0] * shape[1] or shape[1] <= 0:
        raise BadInput(f"line {section.line}: *Matrix must be followed by {shape[0]} rows of {shape[1]} numbers")
    values = np.nan_to_num(np.array(entries, dtype=float)).reshape(shape)
    return [(row, column + first_mode, values[row, column]) for row, column in np.argwhere(values)]
