import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cos_detector.projection import detections_in_map, locate
from cos_search import Config, Pose
from cos_search.cli.simulators import EmbeddedBackend
from cos_search.imaging.frame import Box, Frame, Intrinsics
from cos_search.training.labelled_views import simulated_views
from cos_search.training.views import Tour, split_scenes

CAMERA = Intrinsics(500, 500, 319.5, 239.5)
SHAPE = (480, 640, 3)
BOX = Box("chair", 0.9, (370, 140, 470, 340))
RAYS = np.dstack(
    [*np.meshgrid(np.r_[-319.5:320] / 500, np.r_[-239.5:240] / 500), np.ones(SHAPE[:2])]
)


@pytest.mark.parametrize("step", [1, 2], ids=["full depth", "half-size depth"])
def test_a_slatted_chair_behind_a_table_edge_is_placed_at_the_chair(step):
    depth = np.full(SHAPE[:2], 6, np.float32)
    depth[140:340, 370:470][:, np.arange(100) % 10 < 4] = 3
    depth[300:] = 1
    depth[np.random.default_rng(0).random(depth.shape) < 0.3] = np.nan
    slats, ray = np.array([0.6, 0, 3]), np.array([0.2, 0, 1]) / np.hypot(0.2, 1)
    assert locate(BOX, depth[::step, ::step], CAMERA, SHAPE) == pytest.approx(slats + 0.1 * ray)


@pytest.mark.parametrize("centre", [(0, 0, 1), (0.5, 0.3, 1.2), (-0.4, 0.2, 2.5)])
def test_a_ball_is_placed_at_its_centre_and_not_on_its_near_side(centre):
    along, squares = RAYS @ centre, np.square(RAYS).sum(axis=2)
    chords = along**2 - squares * (np.dot(centre, centre) - 0.08**2)
    depth = np.where(chords > 0, (along - np.sqrt(chords.clip(0))) / squares, 4)
    rows, columns = np.nonzero(chords > 0)
    box = Box("ball", 1, (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1))
    assert math.dist(locate(box, depth, CAMERA, SHAPE), centre) < 0.025


@pytest.mark.parametrize("normal", [(0, 0, 1), (0.6, 0, 0.8), (0, 0.8, 0.6)])
@pytest.mark.parametrize("step", [1, 2], ids=["full depth", "half-size depth"])
def test_a_picture_is_not_pushed_into_its_wall(normal, step):
    depth = (2 / (RAYS @ normal))[::step, ::step]
    point = locate(Box("picture", 1, (370, 200, 470, 280)), depth, CAMERA, SHAPE)
    assert np.dot(point, normal) == pytest.approx(2, abs=0.02)


def test_rendered_clocks_are_placed_no_nearer_than_they_are():
    tour, errors = Tour(EmbeddedBackend(), Config.preset("ithor/bedroom"), aimed=1), []
    for view in simulated_views(tour, split_scenes(tour.backend, "bedroom").train, 280, 128):
        boxes = [box for box in view.boxes if box.label == "AlarmClock"]
        if len(boxes) == len(view.visible["AlarmClock"]) == 1:
            [found] = detections_in_map(boxes, view.frame, view.pose, view.camera_height)
            eye, [centre] = (view.pose.x, view.pose.y), view.visible["AlarmClock"]
            errors.append(math.dist(eye, found.position[:2]) - math.dist(eye, centre[:2]))
    assert len(errors) > 40 and abs(np.mean(errors)) < 0.025  # Their near sides give -0.07.


@pytest.mark.parametrize("hole", [np.nan, np.inf, 0])
def test_a_box_without_depth_has_no_place(hole):
    depth = np.full(SHAPE[:2], 2, np.float32)
    depth[140:340, 370:470] = hole
    assert locate(BOX, depth, CAMERA, SHAPE) is None
    assert locate(Box("off the image", 1, (700, 0, 800, 9)), depth, CAMERA, SHAPE) is None


def test_a_box_of_one_pixel_takes_that_pixel():
    depth = np.arange(480 * 640, dtype=np.float32).reshape(480, 640)
    assert 647 <= locate(Box("dot", 1, (7, 1, 8, 2)), depth, CAMERA, SHAPE)[2] < 647.1


def test_map_positions_agree_with_composed_rotations():
    frame = Frame(np.zeros(SHAPE, np.uint8), np.full(SHAPE[:2], 2, np.float32), CAMERA)
    box = Box("cup", 1, (410, 180, 430, 200))  # 0.4 m to the right, and 0.2 m up.
    for x, y, yaw, pitch in np.random.default_rng(0).uniform(-3, 3, (20, 4)):
        [found] = detections_in_map([box], frame, Pose(x, y, yaw, pitch), 1.5)
        offset = Rotation.from_euler("ZY", [yaw, pitch]).apply([2, -0.4, 0.2])
        assert found.position == pytest.approx(np.add(offset, (x, y, 1.5)))
