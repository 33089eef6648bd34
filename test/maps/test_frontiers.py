"""Unexplored space, and how one edition of a map differs from the last."""

import numpy as np
import pytest

from cos_search import Grid
from cos_search.maps.displacement import MapChange
from cos_search.maps.frontiers import Frontiers
from cos_search.maps.walls import OCCUPIED

PIXEL, RADIUS, ROBOT = 0.05, 0.2, (1.0, 1.0)


def room(gap=0.0):
    """4 x 3 m, with so many metres of its east wall unknown."""
    values = np.pad(np.zeros((58, 78), np.int8), 1, constant_values=100)
    values[20 : 20 + round(gap / PIXEL), -1] = -1
    return values


def growing(values, origin=(0, 0, 0), **more):
    return Grid.from_occupancy(values, PIXEL, origin, RADIUS, ROBOT, growing=True, **more)


def places(grid, cells):
    return grid.centres.reshape(-1, 2)[cells]


def test_a_door_leads_to_unexplored_space():
    grid = growing(room(gap=1.0))
    frontiers = Frontiers(grid)
    assert places(grid, frontiers.cells)[:, 0].min() > 3.25
    assert places(grid, frontiers.cells)[:, 0].max() > 6
    assert np.abs(grid.waypoints[frontiers.mouths] - (3.7, 1.5)).max() < 0.5


def test_a_finished_map_has_no_frontier():
    assert not Frontiers(Grid.from_occupancy(room(gap=1.0), PIXEL, (0, 0, 0), RADIUS)).depth.any()


def test_specks_cracks_and_the_inside_of_furniture_are_not_unexplored():
    values = room(gap=0.3)
    values[45:47, 10:12] = values[10:14, 40:44] = -1
    values[25:55, 35:65] = 100
    values[26:54, 36:64] = -1
    assert not Frontiers(growing(values)).depth.any()


def test_no_way_leads_through_a_keep_out_zone_or_a_closed_doorstep():
    values, zone = room(gap=1.0), np.zeros((60, 80), bool)
    zone[:, -2:] = True
    assert not Frontiers(growing(values, keep_out=zone)).depth.any()
    grid = growing(values)
    closed = (grid.centres[..., 0] > 3.5) & ~grid.traversable
    assert not Frontiers(grid, closed).depth.any()


@pytest.mark.parametrize("seed", range(5))
def test_unexplored_cells_are_those_that_the_robot_could_drive_to(seed):
    rng, values = np.random.default_rng(seed), np.full((120, 120), -1, np.int8)
    values[:40, :40] = 0
    for row, column, height, width in rng.integers((0, 0, 1, 1), (120, 120, 30, 4), (25, 4)):
        if max(row, column) > 50:
            values[row : row + height, column : column + width] = 100
    grid = growing(values, (0.013, 0.021, 0))
    frontiers, walls = Frontiers(grid), grid.walls

    solid = (np.argwhere(walls.pixels == OCCUPIED) + 0.5) * PIXEL + (walls.x, walls.y)

    def fits(place):
        return np.linalg.norm(place - solid, axis=1).min() >= RADIUS

    expected = dict(zip(map(tuple, np.argwhere(grid.traversable)), grid.waypoints, strict=True))
    edge, depth = dict(expected), np.zeros(grid.shape)
    for steps in range(1, 13):
        edge = {
            cell: grid.centres[cell]
            for (i, j), start in edge.items()
            for cell in ((i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1))
            if cell not in expected and min(cell) >= 0 and np.less(cell, grid.shape).all()
            if fits(grid.centres[cell]) and fits((start + grid.centres[cell]) / 2)
        }
        expected |= edge
        for cell in edge:
            depth[cell] = steps * grid.resolution
    np.testing.assert_array_equal(frontiers.depth, depth)
    assert depth.any()
    assert (frontiers.depth.ravel()[frontiers.doorsteps] == grid.resolution).all()
    steps = grid.waypoints[frontiers.waypoints] - places(grid, frontiers.doorsteps)
    assert np.linalg.norm(steps, axis=1).max() < 0.4


def test_an_array_is_carried_to_the_same_places():
    old = growing(room())
    new = growing(np.pad(room(), ((0, 0), (23, 0))), (-23 * PIXEL, 0, 0))
    wider = room()
    wider[1:-1, 0] = 0
    grown = growing(np.pad(wider, ((0, 0), (23, 0))), (-23 * PIXEL, 0, 0))
    assert grown.shape != old.shape
    for one, other in (old, new), (old, grown), (grown, old):
        carried = MapChange(one, other).carry(one.centres, np.nan)
        kept = ~np.isnan(carried[..., 0])
        assert kept.sum() == min(np.prod(one.shape), np.prod(other.shape))
        np.testing.assert_allclose(carried[kept], other.centres[kept])


@pytest.mark.parametrize(
    ("shift", "moved"), [((0.02, 0.03), False), ((0.12, -0.1), False), ((0.5, 0), True)]
)
def test_only_a_shift_of_more_than_a_cell_displaces_the_views(shift, moved):
    change = MapChange(growing(room()), growing(room(), (*shift, 0)))
    assert change.displaced(np.array([ROBOT, (3, 2)])).tolist() == [moved, moved]


def test_an_opened_door_and_a_passer_by_displace_nothing():
    later = room(gap=1.0)
    later[30:38, 40:48] = 100
    assert not MapChange(growing(room()), growing(later)).displaced(np.array([ROBOT])).any()


def test_a_loop_closure_leaves_the_far_end_of_a_building_alone():
    def corridor(bend):
        values = np.full((100, 600), -1, np.int8)
        for columns, rise in (slice(0, 400), 0), (slice(400, 600), bend):
            values[rise : rise + 60, columns] = 100
            values[rise + 1 : rise + 59, columns] = 0
        return growing(values)

    change = MapChange(corridor(12), corridor(0))
    assert change.displaced(np.array([(2, 1), (26, 2)])).tolist() == [False, True]
