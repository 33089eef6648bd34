import math

import numpy as np
import pytest

from cos_search import Pose
from thor_bridge.real_robot.obstacles import free_travel, placed, scan_points


@pytest.mark.parametrize("seed", range(20))
def test_free_travel_is_where_a_sliding_disc_first_touches(seed):
    random = np.random.default_rng(seed)
    pose, points = Pose(*random.uniform(-1, 1, 2), seed), random.uniform(-3, 3, (60, 2))
    points = points[np.hypot(*(points - (pose.x, pose.y)).T) > 0.2]
    ways = np.arange(0, 8, 0.001)
    centres = np.outer(ways, (math.cos(pose.yaw), math.sin(pose.yaw))) + np.array([pose.x, pose.y])
    touching = (np.linalg.norm(centres[:, None] - points, axis=2) < 0.2).any(axis=1)
    expected = ways[touching].min(initial=math.inf)
    assert free_travel(points, pose, 0.2) == pytest.approx(expected, abs=0.002)


def test_only_real_returns_count():
    ranges = np.array([math.nan, math.inf, 0, -1, 0.25, 9, 2, -math.inf])
    points = scan_points(ranges, np.zeros(8), (0.3, 8), np.eye(4), 0.2)
    assert points.tolist() == [[2, 0], [0.3, 0]]
    assert not len(scan_points(np.array([0, 0.1]), np.zeros(2), (0, 8), np.eye(4), 0.2))


def test_a_laser_upside_down_and_off_centre_on_a_turned_robot():
    mounting = np.diag([1.0, -1, -1, 1])
    mounting[:3, 3] = 0.1, 0, 0.3
    points = scan_points(np.ones(1), np.array([math.pi / 2]), (0.1, 8), mounting, 0.2)
    assert points[0] == pytest.approx([0.1, -1])
    assert placed(points, Pose(5, 5, math.pi / 2))[0] == pytest.approx([6, 5.1])
