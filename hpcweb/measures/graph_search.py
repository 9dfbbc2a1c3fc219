"""Shortest paths and triangles of an undirected graph, with each node's neighbours packed 64 to a word.

Overlap graphs are often dense. Packed rows make a search cost the same whatever the number of links.
"""

from typing import NamedTuple

import numpy as np

from hpcweb.compiled import inlined, lean_entry

_ONE = np.uint64(1)


class GraphSearch(NamedTuple):
    """Every array has one value a node."""

    degrees: np.ndarray
    triangles: np.ndarray
    reached: np.ndarray  # other nodes in its component
    distance_sums: np.ndarray
    farthest: np.ndarray
    components: int


def search_graph(linked: np.ndarray) -> GraphSearch:
    """`linked` is symmetric, and false on the diagonal."""
    nodes, words = len(linked), (len(linked) + 63) // 64
    packed = np.zeros((nodes, 8 * words), dtype=np.uint8)
    packed[:, : (nodes + 7) // 8] = np.packbits(linked, axis=1, bitorder="little")
    neighbours = packed.view("<u8")
    degrees = np.count_nonzero(linked, axis=1)
    shared, reached, distance_sums, farthest = np.zeros((4, nodes), dtype=np.int64)
    seen, frontier, next_to = np.zeros((3, words), dtype="<u8")
    _count_shared_neighbours(neighbours, shared)
    counted, components = np.zeros(nodes, dtype=bool), 0
    for node in range(nodes):
        most = reached[node] if counted[node] else nodes - 1
        found = _search_from(node, most, neighbours, seen, frontier, next_to)
        reached[node], distance_sums[node], farthest[node] = found
        if not counted[node]:
            members = np.unpackbits(seen.view(np.uint8), count=nodes, bitorder="little").view(bool)
            counted[members], reached[members] = True, reached[node]
            components += 1
    return GraphSearch(degrees, shared // 2, reached, distance_sums, farthest, components)


@inlined
def _bit_count(word: np.uint64) -> np.int64:
    """The compiler knows this form, and makes it one instruction."""
    word -= (word >> _ONE) & np.uint64(0x5555555555555555)
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return np.int64((word * np.uint64(0x0101010101010101)) >> np.uint64(56))


@inlined
def _lowest_bit(word: np.uint64) -> np.int64:
    return _bit_count(~word & (word - _ONE))


@lean_entry
def _search_from(
    start: int, most: int, neighbours: np.ndarray, seen: np.ndarray, frontier: np.ndarray, next_to: np.ndarray
) -> tuple[int, int, int]:
    """Breadth first, until `most` others are seen. Returns their number, summed and greatest distance."""
    for word in range(len(seen)):
        seen[word] = frontier[word] = next_to[word] = 0
    seen[start // 64] = frontier[start // 64] = _ONE << np.uint64(start % 64)
    reached, newly_reached, distance, distance_sum = 0, 1, 0, 0
    while reached < most:
        if 2 * newly_reached >= len(neighbours) - reached:
            _mark_those_beside(seen, neighbours, next_to)
        else:
            _mark_neighbours_of(frontier, neighbours, next_to)
        newly_reached = 0
        for word in range(len(seen)):
            frontier[word] = next_to[word] & ~seen[word]
            seen[word] |= frontier[word]
            newly_reached += int(_bit_count(frontier[word]))
        if newly_reached == 0:
            break
        reached += newly_reached
        distance += 1
        distance_sum += distance * newly_reached
    return reached, distance_sum, distance


@inlined
def _mark_neighbours_of(frontier: np.ndarray, neighbours: np.ndarray, next_to: np.ndarray) -> None:
    for place in range(len(frontier)):
        left = frontier[place]
        while left:
            row = neighbours[64 * place + _lowest_bit(left)]
            for word in range(len(row)):
                next_to[word] |= row[word]
            left &= left - _ONE


@inlined
def _mark_those_beside(seen: np.ndarray, neighbours: np.ndarray, next_to: np.ndarray) -> None:
    """When few nodes are left, it is quicker to ask each whether it has a neighbour that was seen."""
    for node in range(len(neighbours)):
        bit = _ONE << np.uint64(node & 63)
        if not seen[node >> 6] & bit:
            for word in range(len(seen)):
                if neighbours[node, word] & seen[word]:
                    next_to[node >> 6] |= bit
                    break


@lean_entry
def _count_shared_neighbours(neighbours: np.ndarray, shared: np.ndarray) -> None:
    """For each link, adds the number of neighbours that its ends share to both of them."""
    for node in range(len(neighbours)):
        own = neighbours[node]
        for place in range(node // 64 + 1):
            left = own[place]
            while left and 64 * place + _lowest_bit(left) < node:
                other = 64 * place + _lowest_bit(left)
                row, count = neighbours[other], 0
                for word in range(len(own)):
                    count += int(_bit_count(own[word] & row[word]))
                shared[node] += count
                shared[other] += count
                left &= left - _ONE
