import math

import numpy as np
import pytest

from cos_search import Grid, InputError, Pose
from cos_search.models.aspect import octant
from cos_search.models.camera import Camera


def test_cells_are_centred_on_the_points_and_cover_the_bounds():
    points = [(0.1, -0.4), (0.35, -0.15), (0.35, -0.15)]
    grid = Grid.from_reachable(points, bounds=(-0.7, -1, 1, 0.3))
    np.testing.assert_allclose(grid.centres[grid.traversable], points[:2])
    assert (np.array(grid.origin) <= (-0.7, -1)).all()
    assert (grid.centres[-1, -1] + 0.125 >= (1, 0.3)).all()
    assert grid.ahead.tolist() == [[-1, 1, *[-1] * 6], [*[-1] * 5, 0, -1, -1]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "one or more"),
        (([(0, math.nan)],), "finite"),
        (([(0, 0)], (1, 1, 2, 2)), "outside the bounds"),
        (([(0, 0)], (0, 0, 1)), "xmin"),
        (([(0, 0)], None, 0), "resolution"),
        (([(0, 0)], (0, 0, 1e9, 1e9)), "limit"),
    ],
)
def test_a_bad_grid_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Grid.from_reachable(*arguments)


@pytest.mark.parametrize(
    ("pitch", "point", "seen"),
    [
        (0, (0.0, 1, 1.5), True),
        (0, (0.0, -1, 1.5), False),
        (0, (0.99, 1, 1.5), True),
        (0, (1.01, 1, 1.5), False),
        (0, (0.0, 0.8, 0), False),
        (30, (0.0, 0.8, 0), True),
        (30, (0.0, 1, 2), False),
    ],
)
def test_the_frustum_of_a_camera_facing_north(pitch, point, seen):
    assert Camera().sees(Pose(0, 0, math.pi / 2, math.radians(pitch)), point) == seen


def test_octants_match_the_rounded_angle():
    for angle in np.arange(0, 360, 3.7):
        dx, dy = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        assert octant(dx, dy) == round(angle / 45) % 8
