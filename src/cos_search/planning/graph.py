"""The topological graph (the paper's Algorithm 2)."""

from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.config import GraphSettings
from cos_search.planning.lattice import Lattice


@dataclass(frozen=True)
class Graph:
    """Places worth going to, and which of them lead to which."""

    waypoints: Ints
    """(M,) the waypoint of each node."""
    edges: Bools
    """(M, M) symmetric."""
    costs: Floats
    """(M, S) the cost of driving from each node to every waypoint."""


def sample_graph(
    lattice: Lattice,
    promise: Floats,
    settings: GraphSettings,
    rng: np.random.Generator,
    keep: int | None = None,
) -> Graph:
    """Draw separated waypoints in proportion to `promise` (S,), and join near ones.

    Waypoints of any promise must be reachable from one another. `keep` is always a node.
    """
    places = lattice.grid.waypoints
    # Sorting by weight over an exponential draw samples without replacement.
    keys = promise / rng.exponential(size=len(promise))
    if keep is not None:
        keys[keep] = np.inf
    chosen: list[int] = []
    while len(chosen) < settings.nodes and keys.max() > 0:
        chosen.append(int(keys.argmax()))
        keys[np.hypot(*(places - places[chosen[-1]]).T) < settings.separation - 1e-9] = 0
    waypoints = np.array(chosen, np.int64)
    costs = lattice.costs_from(waypoints).reshape(len(waypoints), len(places))
    return Graph(waypoints, connect(costs[:, waypoints], *settings.degree), costs)


def connect(costs: Floats, fewest: int, most: int) -> Bools:
    """Short edges that join all nodes, each with `fewest` to `most` where there are that many."""
    count = len(costs)
    first, second = np.triu_indices(count, 1)
    order = np.argsort(costs[first, second], kind="stable")
    pairs = list(zip(first[order].tolist(), second[order].tolist(), strict=True))
    linked: list[set[int]] = [set() for _ in range(count)]

    def link(a: int, b: int) -> None:
        linked[a].add(b)
        linked[b].add(a)

    # Kruskal's tree under a cap on degree. Two trees can always be joined, at their leaves.
    tree = list(range(count))
    for a, b in pairs:
        if tree[a] != tree[b] and max(len(linked[a]), len(linked[b])) < most:
            link(a, b)
            tree = [tree[a] if root == tree[b] else root for root in tree]
    for a, b in pairs:
        degrees = len(linked[a]), len(linked[b])
        if min(degrees) < fewest and max(degrees) < most:
            link(a, b)
    # A node still short finds all others full. It steps into the middle of one of their edges.
    for node in range(count):
        for a, b in pairs:
            apart = node not in (a, b) and not linked[node] & {a, b}
            if len(linked[node]) < fewest and apart and b in linked[a]:
                linked[a].remove(b)
                linked[b].remove(a)
                link(node, a)
                link(node, b)

    edges = np.zeros((count, count), bool)
    for node, others in enumerate(linked):
        edges[node, list(others)] = True
    return edges


def coverage(graph: Graph, lattice: Lattice, mass: Floats, radius: float) -> float:
    """The share of `mass` (S,) on waypoints within `radius` metres of a node."""
    held = np.flatnonzero(mass)
    places = lattice.grid.waypoints
    gaps = np.linalg.norm(places[held, None] - places[graph.waypoints], axis=2)
    return float(mass[held][(gaps <= radius).any(axis=1)].sum() / mass.sum())
