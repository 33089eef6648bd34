import math

import numpy as np
import pytest
from numba import typeof
from outside_data import DATA
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from cos_search import Grid, InputError
from cos_search.maps.cells import MARGIN
from cos_search.maps.map_file import read_map
from cos_search.maps.walls import NO_WALLS, OCCUPIED, in_sight
from cos_search.models.actions import OFFSETS

MAPS = DATA / "maps"


def centres(shape, resolution, origin):
    """[y, x] the place of each pixel, as a complex number."""
    y, x = np.indices(shape) + 0.5
    return complex(*origin[:2]) + (x + 1j * y) * resolution * np.exp(1j * origin[2])


def pairs(places):
    return np.stack([places.real, places.imag], axis=-1)


def check_invariants(grid, values, resolution, origin, radius):
    cells = np.argwhere(grid.traversable)
    assert np.array_equal((grid.waypoints - grid.origin) // 0.25, cells)
    rows, headings = np.nonzero(grid.ahead >= 0)
    others = grid.ahead[rows, headings]
    assert np.array_equal(cells[others] - cells[rows], np.array(OFFSETS)[headings])
    assert np.array_equal(grid.ahead[others, (headings + 4) % 8], rows)
    links = coo_array((np.ones(len(rows)), (rows, others)), (len(cells),) * 2)
    assert csgraph.connected_components(links)[0] == 1

    blocked = KDTree(pairs(centres(values.shape, resolution, origin)[values != 0]))
    assert blocked.query(grid.waypoints)[0].min() >= radius - 1e-3
    starts, ends = grid.waypoints[rows[headings < 4]], grid.waypoints[others[headings < 4]]
    along = starts + np.linspace(0, 1, 9)[:, None, None] * (ends - starts)
    assert blocked.query(along, distance_upper_bound=1)[0].min() >= radius - resolution


class TwoRooms:
    """A wall at a random angle and offset across a map with a random origin."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.resolution = rng.choice([0.02, 0.03, 0.05, 0.1])
        self.origin = (*rng.uniform(-9, 9, 2), rng.choice([0, rng.uniform(-math.pi, math.pi)]))
        places = centres((round(5 / self.resolution),) * 2, self.resolution, self.origin)
        self.door = places.mean() + complex(*rng.uniform(-0.2, 0.2, 2))
        angle = rng.choice([0, math.pi / 4, *rng.uniform(0, math.tau, 4)])
        self.normal = np.exp(1j * (angle + self.origin[2]))
        self.local = (places - self.door) / self.normal
        self.thinnest = self.resolution * max(abs(math.cos(angle)), abs(math.sin(angle)))

    def grid(self, radius, gap, thickness):
        # A pixel is blocked if its centre is, so its corners narrow the gap by up to its diagonal.
        wall = abs(self.local.real) <= max(thickness, self.thinnest) / 2
        wall &= abs(self.local.imag) >= gap / 2
        values = np.where(wall, 100, 0)
        position = pairs(self.door - self.normal)
        grid = Grid.from_occupancy(values, self.resolution, self.origin, radius, position)
        check_invariants(grid, values, self.resolution, self.origin, radius)
        return grid

    def furthest(self, grid):
        return ((grid.waypoints @ (1, 1j) - self.door) / self.normal).real.max()


@pytest.mark.parametrize("seed", range(100))
def test_a_doorway_that_the_robot_just_fits_stays_open(seed):
    rooms = TwoRooms(seed)
    radius = rooms.rng.uniform(0.1, 0.4)
    gap = 2 * radius + math.sqrt(2) * rooms.resolution
    assert rooms.furthest(rooms.grid(radius, gap, rooms.rng.choice([0, 0.15, 1.0]))) > 1


@pytest.mark.parametrize("seed", range(30))
def test_a_gap_too_narrow_stays_shut(seed):
    rooms = TwoRooms(seed)
    radius = rooms.rng.uniform(0.2, 0.4)
    assert rooms.furthest(rooms.grid(radius, 2 * radius - 3 * rooms.resolution, 0)) < 0


@pytest.mark.parametrize("seed", range(40))
def test_a_wall_of_one_pixel_stops_the_robot_and_its_sight(seed):
    rooms = TwoRooms(seed)
    grid = rooms.grid(rooms.rng.choice([0, 0.05, 0.2]), 0, 0)
    assert rooms.furthest(grid) < 0
    for sideways in rooms.rng.uniform(-1, 1, (40, 2)):
        eye, near, far = pairs(
            rooms.door + rooms.normal * ([-1, -0.4, 0.5] + 1j * sideways[[0, 1, 1]])
        )
        assert in_sight(grid.walls, *eye, *near)
        assert not in_sight(grid.walls, *eye, *far)


def house(outside=-1):
    """Closed rooms at x = 5..7 and 7..11, y = 5..8, in a map of 16 m by 13 m."""
    values = np.full((260, 320), outside, np.int8)
    values[99:161, 99:221] = 100
    values[100:160, 100:220] = 0
    values[100:160, 140] = 100
    return values


@pytest.mark.parametrize("outside", [-1, 0])
@pytest.mark.parametrize(
    ("position", "left", "right"), [(None, 7, 11), ((6, 6), 5, 7), ((6.95, 6), 5, 7)]
)
def test_the_robots_room_or_else_the_largest_indoors(outside, position, left, right):
    grid = Grid.from_occupancy(house(outside), 0.05, (0, 0, 0), 0.2, position)
    low, high = grid.waypoints.min(axis=0), grid.waypoints.max(axis=0)
    assert [*low, *high] == pytest.approx([left + 0.25, 5.25, right - 0.25, 7.75], abs=0.13)
    assert grid.origin == pytest.approx(low - MARGIN, abs=0.25)
    assert grid.origin + np.multiply(grid.shape, 0.25) == pytest.approx(high + MARGIN, abs=0.25)


def test_an_open_floor_is_not_passed_over_for_a_box_on_it():
    values = np.zeros((200, 200), np.int8)
    values[90:110, 90:110] = 100
    values[91:109, 91:109] = 0
    assert len(Grid.from_occupancy(values, 0.05, robot_radius=0.2).waypoints) > 1000


def test_waypoints_stay_put_when_the_map_grows():
    before = Grid.from_occupancy(house(), 0.05, (0.013, -0.4, 0), 0.2)
    grown = np.pad(house(), ((7, 3), (13, 40)), constant_values=-1)
    after = Grid.from_occupancy(grown, 0.05, (0.013 - 0.65, -0.4 - 0.35, 0), 0.2)
    assert after.origin == before.origin
    assert after.waypoints == pytest.approx(before.waypoints)
    inner = (abs(before.waypoints - (9, 6.1)) < 1).all(axis=1)
    assert before.waypoints[inner] % 0.25 == pytest.approx(0.125)


@pytest.mark.parametrize("yaw", [0, math.pi / 2])
def test_walls_hold_the_pixels_in_the_type_that_numba_has_compiled(yaw):
    walls = Grid.from_occupancy(house(), np.float32(0.05), (0, 0, yaw), 0.2).walls
    assert typeof(walls) == typeof(NO_WALLS)
    assert np.array_equal(walls.pixels == OCCUPIED, np.rot90(house().T == 100, round(yaw / 1.57)))


def test_coarse_pixels_are_the_cells():
    values = np.array([[0, 0, -1], [-1, 0, 0]])
    grid = Grid.from_occupancy(values, 0.25, (0.1, 0.2, 0), 0.3, (0, 0))
    assert grid.origin == pytest.approx((0.1, 0.2))
    assert np.array_equal(grid.traversable, values.T == 0)
    assert grid.walls is NO_WALLS
    assert Grid.from_occupancy(-100 * values, 0.25).walls.pixels[2, 0] == OCCUPIED


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"position": (3.5, 6)}, r"\(3.50, 6.00\) is off the map"),
        ({"position": (-1e6, 6)}, "off the map"),
        ({"position": (math.nan, 6)}, "position must be"),
        ({"robot_radius": 2}, "no free space for a robot of radius 2"),
        ({"robot_radius": -1}, "robot_radius"),
        ({"origin": (0, math.inf, 0)}, "origin"),
        ({"resolution": 0}, "resolution"),
        ({"values": np.zeros(9)}, "rows of pixels"),
        ({"values": np.broadcast_to(0, (6000, 6000))}, "pixels, past the limit"),
        ({"values": np.zeros((900, 900)), "resolution": 0.15}, "cells, past the limit"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        Grid.from_occupancy(**{"values": house(), "resolution": 0.05, **changes})


@pytest.mark.parametrize(("name", "area"), [("aws_small_house", 130), ("willow", 900)])
def test_real_buildings(name, area):
    if not (MAPS / name).is_dir():
        pytest.skip(f"{MAPS / name} is absent")
    (path,) = (MAPS / name).glob("*.yaml")
    grid = Grid.from_map(path)
    check_invariants(grid, *read_map(path), 0.2)
    assert len(grid.waypoints) * 0.25**2 > area
