"""Properties of the graph and of A*, on random floors."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph

from cos_search import Grid
from cos_search.config import GraphSettings
from cos_search.models.camera import Camera
from cos_search.planning.astar import route
from cos_search.planning.graph import connect, coverage, sample_graph
from cos_search.planning.lattice import Lattice

seeded = settings(max_examples=60, deadline=None, derandomize=True)
seeds = st.integers(0, 2**32 - 1)


def random_lattice(rng, size, density):
    cells = np.argwhere(rng.random((size, size)) < density)
    return Lattice(Grid.from_reachable(np.vstack([cells, (0, 0)]) * 0.25), Camera(), 1.0)


def assert_well_joined(edges, fewest, most):
    degrees = edges.sum(axis=1)
    assert (edges == edges.T).all()
    assert not edges.diagonal().any()
    assert csgraph.connected_components(edges)[0] == 1
    assert min(fewest, len(edges) - 1) <= degrees.min() <= degrees.max() <= most


@seeded
@given(seeds, st.integers(1, 24))
def test_the_graph_is_separated_connected_and_of_bounded_degree(seed, size):
    rng = np.random.default_rng(seed)
    lattice = random_lattice(rng, size, 0.8)
    reachable = np.isfinite(lattice.costs_from(np.array([0]))[0])
    promise = rng.random(len(reachable)) ** 4 * reachable * (rng.random(len(reachable)) < 0.5)
    promise[0] = 0.1
    graph = sample_graph(lattice, promise, GraphSettings(), rng)
    places = lattice.grid.waypoints[graph.waypoints]
    assert 1 <= len(places) <= 10
    assert (promise[graph.waypoints] > 0).all()
    assert all(math.dist(a, b) >= 1 - 1e-9 for a, b in itertools.combinations(places, 2))
    assert_well_joined(graph.edges, 3, 5)
    if len(places) < 10:
        assert coverage(graph, lattice, promise, 1.0) == pytest.approx(1)


@seeded
@given(seeds, st.integers(1, 14), st.integers(1, 4), st.integers(1, 3))
def test_degrees_hold_for_any_costs(seed, count, fewest, slack):
    costs = np.random.default_rng(seed).random((count, count))
    costs += np.arange(count)[:, None]  # the first nodes are nearest to all, and fill up
    assert_well_joined(connect(costs + costs.T, fewest, fewest + slack), fewest, fewest + slack)


def test_nodes_are_drawn_in_proportion_to_their_promise():
    lattice = Lattice(Grid.from_reachable([(0, 0), (0.25, 0)]), Camera(), 0.0)
    rng, promise = np.random.default_rng(0), np.array([0.2, 0.8])
    draws = [sample_graph(lattice, promise, GraphSettings(), rng).waypoints[0] for _ in range(600)]
    assert np.mean(draws) == pytest.approx(0.8, abs=0.05)


def moves_from(pose, waypoints):
    """The benchmark's moves on (i, j, heading, tilt), with their costs."""
    i, j, heading, tilt = pose
    di, dj = round(math.cos(heading * math.pi / 4)), round(math.sin(heading * math.pi / 4))
    moves = {(i, j, (heading + turn) % 8, tilt): 1 for turn in (-1, 1)}
    moves |= {(i, j, heading, other): 1 for other in (tilt - 1, tilt + 1) if 0 <= other < 4}
    if (i + di, j + dj) in waypoints:
        moves[i + di, j + dj, heading, tilt] = 1 + 0.25 * math.hypot(di, dj)
    return moves


@seeded
@given(seeds, st.booleans())
def test_astar_is_optimal_and_uses_only_legal_moves(seed, tolled):
    rng = np.random.default_rng(seed)
    lattice = random_lattice(rng, 6, 0.55)
    cells = [tuple(cell) for cell in np.rint(lattice.grid.waypoints * 4).astype(int).tolist()]
    poses = [(*cell, heading, tilt) for cell in cells for heading in range(8) for tilt in range(4)]
    start, goal = rng.integers(len(poses), size=2).tolist()
    toll = np.repeat(rng.random((len(cells), 8, 1)) * tolled, 4, axis=2).astype(np.float32)

    def cost(here, there):
        drives = here[:3] != there[:3]
        return moves_from(here, cells)[there] + drives * toll[cells.index(there[:2]), there[2], 0]

    number = {pose: index for index, pose in enumerate(poses)}
    matrix = np.zeros((len(poses), len(poses)))
    for pose in poses:
        for following in moves_from(pose, cells):
            matrix[number[pose], number[following]] = cost(pose, following)
    least = csgraph.bellman_ford(matrix, indices=start)[goal]

    views = route(lattice, start, goal, lattice.costs_from(np.array([goal // 32]))[0], toll)
    if math.isinf(least):
        assert len(views) == 0
    else:
        path = [poses[view] for view in (start, *views)]
        assert path[-1] == poses[goal]
        assert sum(cost(*pair) for pair in itertools.pairwise(path)) == pytest.approx(least)
