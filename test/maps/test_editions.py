import math

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher
from scipy import ndimage
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from cos_search import Config, Grid, InputError, Pose
from cos_search.belief.rehearsal import rehearsals
from cos_search.maps import cells, doorways, nearest, patches, standing, walks, waypoints
from cos_search.maps.editions import floor_change
from cos_search.maps.map_file import OccupancyMap
from cos_search.maps.patches import LONGEST, Patches
from cos_search.maps.walls import FREE, OCCUPIED


def rooms(rng, resolution, metres=(11, 24)):
    """[y, x] rooms with narrow doors and some clutter."""
    values = np.zeros([round(each / resolution) for each in metres], np.int8)
    for along in values, values.T:
        for wall in range(0, len(along), round(3.7 / resolution)):
            along[wall] = 100
            for door in np.arange(1, along.shape[1] * resolution - 1, 2.5):
                start = round((door + rng.random()) / resolution)
                along[wall, start : start + round(rng.uniform(0.4, 0.8) / resolution)] = 0
    values[rng.random(values.shape) < 0.4 * resolution**2] = 100
    return values


def place(origin, along, across):
    point = complex(*origin[:2]) + complex(along, across) * np.exp(1j * origin[2])
    return point.real, point.imag


def assert_same(grid, fresh, one, other):
    assert grid.origin == fresh.origin
    for name in "traversable", "waypoints", "ahead", "waypoint_distance", "waypoint_by_cell":
        assert np.array_equal(getattr(grid, name), getattr(fresh, name)), name
    assert np.array_equal(grid.walls.clearance, fresh.walls.clearance)
    assert np.array_equal(one.of_cell, other.of_cell)
    assert (one.walks != other.walks).nnz == 0


@pytest.mark.parametrize("seed", range(16))
def test_each_edition_is_the_grid_that_is_built_afresh(seed):
    rng = np.random.default_rng(seed)
    resolution, radius = rng.choice([0.05, 0.1]), rng.choice([0, 0.15, 0.22])
    origin = (*rng.uniform(-9, 9, 2), rng.choice([0, 0, rng.uniform(-3, 3)]))
    truth = rooms(rng, resolution)
    values, zones = truth.copy(), np.zeros(truth.shape, bool)
    values[:, round(15 / resolution) :] = -1
    width, position = round(17 / resolution), place(origin, 2, 2)
    grid = Grid.from_occupancy(values[:, :width], resolution, origin, radius, position, None, True)
    before = Patches(grid)
    for change in rng.permutation(["reveal", "block", "forget", "resize", "shift", "zone"] * 2):
        y, x = rng.integers(truth.shape)
        window = np.s_[y : y + rng.integers(1, 40), x : x + rng.integers(1, 40)]
        if change == "resize":
            width = rng.integers(round(9 / resolution), truth.shape[1])
        elif change == "shift":
            origin = (origin[0] + rng.choice([0.013, resolution]), *origin[1:])
        elif change == "zone":
            zones[window] = True
        else:
            values[window] = {"reveal": truth[window], "block": 100, "forget": -1}[change]
        if rng.random() < 0.3:
            position = place(origin, *rng.uniform(1, 8, 2))
        content, rest = (values[:, :width], resolution, origin), (position, zones[:, :width], True)
        grid, fresh = grid.updated(*content, *rest), Grid.from_occupancy(*content, radius, *rest)
        before = Patches(grid, before)
        assert_same(grid, fresh, before, Patches(fresh))


def test_only_the_surroundings_of_a_change_are_worked_out_again(monkeypatch):
    values = rooms(np.random.default_rng(0), 0.1, (11, 60))
    hidden = values.copy()
    hidden[40:60, 10:30] = -1
    grid = Grid.from_occupancy(hidden, 0.1, (0, 0, 0), 0.2, (30, 5), growing=True)
    before, calls = Patches(grid), []

    def spy(module, name, share_of_work):
        kernel = getattr(module, name)

        def counted(*arguments):
            calls.append(share_of_work(*arguments))
            return kernel(*arguments)

        monkeypatch.setattr(module, name, counted)

    spy(waypoints, "choose_places", lambda *given: np.diff(given[3].T).prod() / given[4].size)
    spy(nearest, "_search", lambda found, _: np.isnan(found.metres).mean())
    spy(walks, "_walk", lambda *given: (given[3] < 0).mean())
    grown = grid.updated(values, 0.1, (0, 0, 0), (30, 5))
    Patches(grown, before)
    assert len(calls) == 3 and all(0 < share < 0.3 for share in calls), calls
    far = [each.waypoints[each.waypoints[:, 0] > 6] for each in (grid, grown)]
    assert np.array_equal(*far) and len(grown.waypoints) > len(grid.waypoints)


@pytest.mark.parametrize("seed", range(6))
def test_nearest_waypoints_and_walks_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    origin = (*rng.uniform(-9, 9, 2), rng.choice([0, 0.6]))
    grid = Grid.from_occupancy(rooms(rng, 0.1, (7, 18)), 0.1, origin, 0.15, growing=seed % 2)
    distances = cdist(grid.centres.reshape(-1, 2), grid.waypoints)
    assert grid.waypoint_distance.ravel() == pytest.approx(distances.min(axis=1))
    assert np.array_equal(grid.waypoint_by_cell, grid.nearest_waypoints(grid.centres)[1])

    floor = Patches(grid)
    rows, headings = np.nonzero(grid.ahead >= 0)
    ends = floor.of_waypoint[rows], floor.of_waypoint[grid.ahead[rows, headings]]
    joined = coo_array((np.ones(len(rows)), ends)).toarray() > 0
    metres = csgraph.dijkstra(joined * cdist(floor.centres, floor.centres), limit=LONGEST)
    assert np.array_equal(floor.walks.toarray() > 0, np.isfinite(metres))
    assert floor.walks.data == pytest.approx(metres[np.isfinite(metres)], abs=2e-6)


def test_the_rehearsal_loads_every_kernel_that_a_growing_map_needs():
    def loaded():
        modules = cells, doorways, nearest, patches, standing, walks, waypoints
        found = [each for module in modules for each in vars(module).values()]
        return [len(each.signatures) for each in found if isinstance(each, Dispatcher)]

    list(rehearsals(Config.preset("coco")))
    rehearsed, values = loaded(), rooms(np.random.default_rng(0), 0.1)
    grid = Grid.from_occupancy(values[:, :99], 0.1, (0, 0, 0), 0, (2, 2), growing=True)
    earlier = Patches(grid)
    Patches(
        grid.updated(values.astype(int), np.float32(0.1), (0, 0, 1), (2, 2), values > 0), earlier
    )
    assert loaded() == rehearsed


def star(rng, beams, reach):
    """The first map of SLAM, about its middle pixel: single beams, with nothing between them."""
    values = np.full((121, 121), -1, np.int8)
    for angle in rng.uniform(0, rng.choice([math.pi, math.tau]), beams):
        along = 60.5 + 60.5j + np.arange(rng.integers(3), reach) * np.exp(1j * angle)
        values[along.imag.astype(int), along.real.astype(int)] = 0
        values[int(along[-1].imag), int(along[-1].real)] = 100
    return values


@pytest.mark.parametrize("seed", range(24))
def test_a_robot_can_stand_in_the_first_map_of_slam(seed):
    rng = np.random.default_rng(seed)
    values = star(rng, rng.choice([0, 8, 90, 360]), rng.choice([4, 10, 55]))
    origin, radius = (*rng.uniform(-9, 9, 2), 0), rng.choice([0, 0.1, 0.2, 0.35])
    position = place(origin, 3.025, 3.025)
    grid = Grid.from_occupancy(values, 0.05, origin, radius, position, growing=True)
    grid.check_on_map(Pose(*position))
    assert np.array(grid.origin) % 0.25 == pytest.approx(0)
    Patches(grid)

    x, y = np.nonzero(np.pad(values.T, 20, constant_values=-1))
    blocked = (np.column_stack([x, y]) - 19.5) * 0.05 + origin[:2]
    blocked = blocked[np.linalg.norm(blocked - position, axis=1) > radius + 0.036]
    assert KDTree(blocked).query(grid.waypoints)[0].min() >= radius - 1e-3


def two_rooms():
    """Closed rooms at x = 0..3 and 3..6, y = 0..3, and unknown as far as x = 10."""
    values = np.full((60, 200), -1, np.int8)
    values[:, :120] = np.pad(np.zeros((58, 118), np.int8), 1, constant_values=100)
    values[:, 60] = 100
    return values


def test_a_robot_in_a_wall_does_not_open_it():
    grid = Grid.from_occupancy(two_rooms(), 0.05, (0, 0, 0), 0.2, (3.0, 1.5), growing=True)
    assert grid.waypoints[:, 0].max() < 3
    assert (grid.walls.pixels == OCCUPIED).sum() == (two_rooms() == 100).sum()


@pytest.mark.parametrize("position", [(9, 1.5), (40, -30), (1e30, 0)])
def test_a_robot_that_is_ahead_of_its_map_keeps_the_nearest_floor(position):
    grid = Grid.from_occupancy(two_rooms(), 0.05, (0, 0, 0), 0.2, position, growing=True)
    assert len(grid.waypoints) > 50 and grid.waypoints[:, 0].max() < 6


@pytest.mark.parametrize("resolution", [0.05, 0.25])
def test_only_the_floor_under_the_robot_is_taken_for_free(resolution):
    unknown = np.full((40, 40), -1)
    grid = Grid.from_occupancy(unknown, resolution, (0, 0, 0), 0.2, (1.1, 1.1), growing=True)
    floor = grid.growth.floor
    assert ndimage.label(floor.pixels == FREE)[1] == 1
    free = (np.argwhere(floor.pixels == FREE) + 0.5) * resolution + (floor.x, floor.y)
    assert np.linalg.norm(free - 1.1, axis=1).max() < 0.24
    with pytest.raises(InputError, match="no free space"):
        grid.updated(unknown, resolution, (0, 0, 0), (1.1, 1.1), keep_out=unknown < 0)


def test_a_finished_map_is_updated_for_the_same_robot():
    grid = Grid.from_occupancy(two_rooms(), 0.05, (0, 0, 0), 0.4, (1, 1))
    again = grid.updated(two_rooms(), 0.05, (0, 0, 0), (1, 1), growing=False)
    assert again.growth is None and np.array_equal(again.waypoints, grid.waypoints)
    assert grid.updated(two_rooms(), 0.05, (0, 0, 0), (1, 1)).growth.robot_radius == 0.4


def shows_more(new, old):
    return floor_change(new, old)[0] > 0


def test_a_map_shows_more_only_where_it_was_unknown_or_ended():
    old = OccupancyMap(two_rooms(), 0.05, (1.0, 2.0, 0.0))
    moved_chair, revealed = two_rooms(), two_rooms()
    moved_chair[20, 20], revealed[20, 150] = 100, 0
    padded = OccupancyMap(np.pad(old.values, 10, constant_values=-1), 0.05, (0.51, 1.49, 0.0))
    turned = OccupancyMap(np.rot90(old.values), 0.05, (11.0, 2.0, math.pi / 2))
    for same in old, old._replace(values=moved_chair), padded, turned:
        assert not shows_more(same, old)
    assert shows_more(old._replace(values=revealed), old)
    assert shows_more(old, old._replace(values=old.values[:-2]))
    assert not shows_more(old._replace(values=old.values[:-2]), old)
