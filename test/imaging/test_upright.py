"""A signboard, drawn by OpenCV's projection into cameras that are rolled."""

import math

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cos_detector.projection import locate, size_at
from cos_search.imaging.distortion import Distortion
from cos_search.imaging.frame import Box, Frame
from cos_search.imaging.lens import Lens
from cos_search.imaging.upright import Upright, turn_for

K, D = np.array([[300, 0, 165], [0, 290, 112], [0, 0, 1.0]]), (-0.3, 0.1, 0, 0)
LENS = Lens(300, 290, 165, 112, Distortion(D))
# It is 2 m ahead along x, 0.3 m wide and 0.6 m tall. Its upper half is red, and its lower green.
CENTRE = np.array([2, 0.25, 0.2])


def camera(roll, pitch=0):
    pose = np.eye(4)
    body = Rotation.from_euler("xyz", [roll, pitch, 0], degrees=True).as_matrix()
    pose[:3, :3] = body @ [[0, 0, 1], [-1, 0, 0], [0, -1, 0]]
    return pose


def photographed(pose):
    colour = np.zeros((240, 320, 3), np.uint8)
    for end, ink in (0.3, (255, 0, 0)), (-0.3, (0, 255, 0)):
        corners = CENTRE + np.array([(0, -0.15, 0), (0, 0.15, 0), (0, 0.15, end), (0, -0.15, end)])
        pixels = cv2.projectPoints(corners @ pose[:3, :3], np.zeros(3), np.zeros(3), K, np.array(D))
        cv2.fillConvexPoly(colour, (pixels[0] * 16).round().astype(np.int32), ink, shift=4)
    return Frame(colour, np.full((120, 160), 2, np.float32), LENS)


def box_around(mask):
    left, top, width, height = cv2.boundingRect(mask.astype(np.uint8))
    return Box("sign", 0.9, (left, top, left + width, top + height))


@pytest.mark.parametrize("roll", [0, 30, 45, 90, 135, 180, -60, -90, -150])
def test_the_sign_stands_upright_and_keeps_its_place_and_size(roll):
    pose = camera(roll)
    original = photographed(pose)
    upright = Upright(original, turn_for(pose))
    frame = upright.frame
    red, green = (frame.colour[:, :, n] > 160 for n in (0, 1))
    assert box_around(red).corners[3] == pytest.approx(box_around(green).corners[1], abs=4)

    box = box_around(red | green)
    point = locate(box, frame.depth, frame.intrinsics, frame.colour.shape)
    assert pose[:3, :3] @ point == pytest.approx(CENTRE, abs=0.01)
    assert size_at(box, 2, frame.intrinsics) == pytest.approx((0.3, 0.6), abs=0.025)
    middle = np.add(box.corners[:2], box.corners[2:]) / 2 - 0.5
    assert frame.intrinsics.pixels([point])[0] == pytest.approx(middle)
    drawn = box_around(original.colour.any(axis=2))
    assert upright.in_original(box).corners == pytest.approx(drawn.corners, abs=3)
    assert upright.shows(box)
    assert upright.shows(Box("corner", 0.9, (0, 0, 9, 9))) == (roll % 90 == 0)


@pytest.mark.parametrize("roll", [40, 90, 180, -120])
def test_smaller_depth_stays_aligned(roll):
    original = photographed(camera(roll))
    original.depth[original.colour[::2, ::2].any(axis=2)] = 1
    frame = Upright(original, math.radians(roll)).frame
    near = np.multiply(box_around(frame.depth == 1).corners, 2)
    assert near == pytest.approx(box_around(frame.colour.max(axis=2) > 160).corners, abs=3)


@pytest.mark.parametrize(
    ("roll", "pitch", "turn"), [(27, 0, 0), (-5, 60, 0), (96, 40, 90), (50, -30, 50), (90, 86, 0)]
)
def test_slight_rolls_and_steep_views_are_left_and_near_quarters_are_exact(roll, pitch, turn):
    assert math.degrees(turn_for(camera(roll, pitch))) == pytest.approx(turn)
