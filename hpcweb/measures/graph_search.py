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
    shared, reached, distance_sums, farthest, queue = np.zeros((5, nodes), dtype=np.int64)
    seen, next_to = np.zeros((2, words), dtype=np.uint64)
    counted, components = np.zeros(nodes, dtype=bool), 0
    for node in range(nodes):
        most = reached[node] if counted[node] else nodes - 1
        seen[:] = next_to[:] = 0
        reached[node], distance_sums[node], farthest[node] = _search_from(node, most, neighbours, queue, seen, next_to)
        _add_shared_neighbours(node, queue[1 : degrees[node] + 1], neighbours, shared)
        if not counted[node]:
            members = queue[: reached[node] + 1]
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


@lean_entry
def _search_from(
    start: int, most: int, neighbours: np.ndarray, queue: np.ndarray, seen: np.ndarray, next_to: np.ndarray
) -> tuple[int, int, int]:
    """Breadth first, until `most` others are in the queue. Returns their number, summed and greatest distance."""
    words = len(seen)
    queue[0] = start
    seen[start // 64] = _ONE << np.uint64(start % 64)
    done, queued, distance, distance_sum = 0, 1, 0, 0
    while queued <= most:
        if 2 * (queued - done) > len(neighbours) - queued:
            _mark_those_beside(seen, neighbours, next_to)
        else:
            for place in range(done, queued):
                row = neighbours[queue[place]]
                for word in range(words):
                    next_to[word] |= row[word]
        done = queued
        for word in range(words):
            new = next_to[word] & ~seen[word]
            seen[word] |= new
            while new:
                queue[queued] = 64 * word + _bit_count(~new & (new - _ONE))
                queued += 1
                new &= new - _ONE
        if queued == done:
            break
        distance += 1
        distance_sum += distance * (queued - done)
    return queued - 1, distance_sum, distance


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
def _add_shared_neighbours(node: int, adjacent: np.ndarray, neighbours: np.ndarray, shared: np.ndarray) -> None:
    """For each link to an earlier node, counts the neighbours of both ends. `adjacent` is in rising order."""
    own = neighbours[node]
    for other in adjacent:
        if other > node:
            break
        row, count = neighbours[other], 0
        for word in range(len(own)):
            count += int(_bit_count(own[word] & row[word]))
        shared[node] += count
        shared[other] += count
