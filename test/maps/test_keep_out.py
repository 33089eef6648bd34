import math

import numpy as np
import pytest

from cos_search import Grid
from cos_search.maps.keep_out import kept_out
from cos_search.maps.map_file import OccupancyMap


@pytest.mark.parametrize("seed", range(10))
def test_a_mask_of_any_size_and_place_lands_where_nav2_reads_it(seed):
    rng = np.random.default_rng(seed)
    values = rng.choice([-1, 0, 99, 100], (9, 14)).astype(np.int8)
    mask = OccupancyMap(values, rng.uniform(0.05, 0.3), (*rng.uniform(-0.5, 0.5, 2), 0.0))
    x0, y0, yaw = origin = *rng.uniform(-0.5, 0.2, 2), rng.uniform(-0.5, 0.5)
    expected = np.zeros((30, 40), bool)
    for row, column in np.ndindex(expected.shape):
        along, across = (column + 0.5) * 0.05, (row + 0.5) * 0.05
        x = x0 + along * math.cos(yaw) - across * math.sin(yaw)
        y = y0 + along * math.sin(yaw) + across * math.cos(yaw)
        i, j = (y - mask.origin[1]) // mask.resolution, (x - mask.origin[0]) // mask.resolution
        expected[row, column] = 0 <= i < 9 and 0 <= j < 14 and values[int(i), int(j)] == 100
    assert expected.any()
    assert np.array_equal(kept_out(mask, expected.shape, 0.05, origin), expected)


@pytest.mark.parametrize("resolution", [0.05, 0.25])
def test_a_zone_bars_the_way_and_not_the_view(resolution):
    shape = round(3 / resolution), round(6 / resolution)
    values = np.pad(np.zeros(np.subtract(shape, 2), np.int8), 1, constant_values=100)
    zone = np.zeros(shape, bool)
    zone[:, shape[1] // 2 :] = True
    whole, grid = (
        Grid.from_occupancy(values, resolution, (0, 0, 0), 0.2, (1, 1), z) for z in (None, zone)
    )
    assert grid.waypoints[:, 0].max() < 3 < whole.waypoints[:, 0].max()
    assert np.array_equal(grid.walls.pixels, whole.walls.pixels)
    assert grid.centres[grid.region][:, 0].max() > 4
