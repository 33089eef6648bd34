import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cos_detector.frame import Box, Frame, Intrinsics
from cos_detector.projection import detections_in_map, locate
from cos_search import Pose

CAMERA = Intrinsics(500, 500, 319.5, 239.5)
SHAPE = (480, 640, 3)
BOX = Box("chair", 0.9, (370, 140, 470, 340))


@pytest.mark.parametrize("step", [1, 2], ids=["full depth", "half-size depth"])
def test_a_slatted_chair_behind_a_table_edge_is_placed_at_the_chair(step):
    depth = np.full(SHAPE[:2], 6, np.float32)
    depth[140:340, 370:470][:, np.arange(100) % 10 < 4] = 3
    depth[300:] = 1
    depth[np.random.default_rng(0).random(depth.shape) < 0.3] = np.nan
    assert locate(BOX, depth[::step, ::step], CAMERA, SHAPE) == pytest.approx((0.6, 0, 3))


@pytest.mark.parametrize("hole", [np.nan, np.inf, 0])
def test_a_box_without_depth_has_no_place(hole):
    depth = np.full(SHAPE[:2], 2, np.float32)
    depth[140:340, 370:470] = hole
    assert locate(BOX, depth, CAMERA, SHAPE) is None
    assert locate(Box("off the image", 1, (700, 0, 800, 9)), depth, CAMERA, SHAPE) is None


def test_a_box_of_one_pixel_takes_that_pixel():
    depth = np.arange(480 * 640, dtype=np.float32).reshape(480, 640)
    assert locate(Box("dot", 1, (7, 1, 8, 2)), depth, CAMERA, SHAPE)[2] == 647


def test_map_positions_agree_with_composed_rotations():
    frame = Frame(np.zeros(SHAPE, np.uint8), np.full(SHAPE[:2], 2, np.float32), CAMERA)
    box = Box("cup", 1, (410, 180, 430, 200))  # 0.4 m to the right, and 0.2 m up.
    for x, y, yaw, pitch in np.random.default_rng(0).uniform(-3, 3, (20, 4)):
        [found] = detections_in_map([box], frame, Pose(x, y, yaw, pitch), 1.5)
        offset = Rotation.from_euler("ZY", [yaw, pitch]).apply([2, -0.4, 0.2])
        assert found.position == pytest.approx(np.add(offset, (x, y, 1.5)))
