"""The shortest walks from each node of a graph to those nearby."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel


class Table(NamedTuple):
    """Metres between some pairs of nodes, in compressed rows."""

    starts: Ints
    others: Ints
    metres: Floats

    @staticmethod
    def of(table: csr_array) -> "Table":
        """In the one set of types that the kernels are compiled for."""
        starts, others = (np.asarray(each, np.int32) for each in (table.indptr, table.indices))
        return Table(starts, others, np.asarray(table.data, float))


class Earlier(NamedTuple):
    """The graph as it was."""

    links: csr_array
    walks: csr_array
    numbers: Ints
    """What each of its nodes is now, in the same order, or -1 if it has moved or gone."""


def walks_within(longest: float, links: csr_array, earlier: Earlier | None = None) -> csr_array:
    """(P, P) metres. Walks that come by no change in the graph are copied from the `earlier`."""
    count = links.shape[0]
    if earlier is None:
        earlier = Earlier(csr_array((0, 0)), csr_array((0, 0)), np.zeros(0, np.int64))
    table, known = Table.of(links), Table.of(earlier.walks)
    rows = _unchanged(table, Table.of(earlier.links), known, earlier.numbers)
    starts, others, metres = _walk(table, longest, known, rows, earlier.numbers)
    return csr_array((metres, others, starts), (count, count))


@kernel
def _unchanged(links: Table, old_links: Table, old_walks: Table, numbers: Ints) -> Ints:
    """For each node its earlier row, if all that its walks came to have the same links, or -1."""
    same = np.zeros(len(numbers), np.bool_)
    for old, node in enumerate(numbers):
        first, count = old_links.starts[old], old_links.starts[old + 1] - old_links.starts[old]
        if node >= 0 and links.starts[node + 1] - links.starts[node] == count:
            same[old] = True
            for n in range(count):
                other = links.others[links.starts[node] + n]
                same[old] &= numbers[old_links.others[first + n]] == other
    rows = np.full(len(links.starts) - 1, -1)
    for old, node in enumerate(numbers):
        holds = True
        for entry in range(old_walks.starts[old], old_walks.starts[old + 1]):
            holds &= same[old_walks.others[entry]]
        if holds:
            rows[node] = old
    return rows


@kernel
def _walk(
    links: Table, longest: float, known: Table, rows: Ints, numbers: Ints
) -> tuple[Ints, Ints, Floats]:
    count = len(rows)
    starts, size = np.zeros(count + 1, np.int32), 0
    room = max(len(known.others), 200 * count) + count
    others, metres = np.empty(room, np.int32), np.empty(room)
    walked, queue = np.full(count, math.inf), np.empty(count, np.int64)
    waiting = np.zeros(count, np.bool_)
    for source in range(count):
        if size + count > len(others):
            others, metres = np.concatenate((others, others)), np.concatenate((metres, metres))
        row = rows[source]
        if row >= 0:
            for entry in range(known.starts[row], known.starts[row + 1]):
                others[size], metres[size] = numbers[known.others[entry]], known.metres[entry]
                size += 1
        else:
            lowest, highest = _spread(links, source, longest, walked, queue, waiting)
            for node in range(lowest, highest + 1):
                if walked[node] <= longest:
                    # A sparse table would drop a node's 0 to itself.
                    others[size], metres[size], walked[node] = node, walked[node] + 1e-6, math.inf
                    size += 1
        starts[source + 1] = size
    return starts, others[:size], metres[:size]


@kernel
def _spread(
    links: Table, source: int, longest: float, walked: Floats, queue: Ints, waiting: Bools
) -> tuple[int, int]:
    """Write the metres from one node to `walked`, and give the range of the nodes reached.

    The links are of much the same length, so a plain queue is quicker than Dijkstra's heap.
    """
    starts, others, metres = links
    walked[source], queue[0] = 0.0, source
    head, queued, lowest, highest = 0, 1, source, source
    while queued:
        node = queue[head]
        head, queued, waiting[node] = head + 1 if head + 1 < len(queue) else 0, queued - 1, False
        lowest, highest, so_far = min(lowest, node), max(highest, node), walked[node]
        for entry in range(starts[node], starts[node + 1]):
            other, further = others[entry], so_far + metres[entry]
            if further < walked[other] and further <= longest:
                walked[other] = further
                if not waiting[other]:
                    tail = head + queued
                    queue[tail if tail < len(queue) else tail - len(queue)] = other
                    queued, waiting[other] = queued + 1, True
    return lowest, highest
