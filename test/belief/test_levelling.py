"""A camera at any roll, against rays cast through its real image."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cos_search import Config, Grid, Memory, Pose
from cos_search.belief import Belief
from cos_search.belief.levelling import level_camera, levelled
from cos_search.belief.views import View
from cos_search.models.camera import Camera

CAMERA = Camera(height=1.2, hfov_deg=70, vfov_deg=50, pitches_deg=(25,))
POSE = Pose(0.5, 2.0, 0.0, math.radians(25))
GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(16) for y in range(16)])
CONFIG = Config.preset("coco")


def depth_of(camera, roll, shape=(36, 48), screen=True):
    """Of a floor, with a wall 3.5 m ahead, and a screen 1 m ahead that hides the left side."""
    wide, tall = camera.frustum(0, 0)[4:]
    up, left = 1 - (2 * np.indices(shape) + 1) / np.reshape(shape, (2, 1, 1))
    turn = Rotation.from_euler("YX", [POSE.pitch, roll]).as_matrix()
    x, y, z = np.tensordot(turn, [np.ones(shape), left * wide, up * tall], 1)
    wall = np.where((y > 0.1 * x) & screen, 1.0, 3.5) / x
    return np.minimum(wall, camera.height / np.maximum(-z, 1e-9)).astype(np.float32)


def unseen_after(camera, roll, shape=(216, 288), memory=None):
    belief = Belief(GRID, "cup", CONFIG, {}, memory=memory)
    for _ in range(2):
        belief.observe(POSE, [], camera, depth_of(camera, roll, shape), roll=roll)
    return belief


def test_a_level_camera_and_its_view_are_left_as_they_are():
    view = View(POSE, CAMERA, depth=depth_of(CAMERA, 0), roll=0.001)
    assert levelled(view, 640) is view
    assert level_camera(CAMERA, math.pi, 640) is CAMERA


@pytest.mark.parametrize("width", [640, 1920])
@pytest.mark.parametrize("degrees", [*range(-180, 181, 15), 2, 44.999, 88])
def test_the_level_view_fits_in_the_image_and_no_larger_one_does(degrees, width):
    own, roll = CAMERA.model_copy(update={"width": width}), math.radians(degrees)
    level = level_camera(own, roll, 640)
    limits, (wide, tall) = np.array(own.frustum(0, 0)[4:]), level.frustum(0, 0)[4:]
    cos, sin = abs(math.cos(roll)), abs(math.sin(roll))
    assert (np.array([[cos, sin], [sin, cos]]) @ (wide, tall) <= limits + 1e-4).all()
    widths = np.linspace(0, 1, 2000)
    heights = np.minimum(
        (limits[0] - widths * cos) / (sin + 1e-12), (limits[1] - widths * sin) / (cos + 1e-12)
    )
    assert wide * tall == pytest.approx((widths * heights).max(), rel=0.005)
    assert level.focal_length(640) == pytest.approx(own.focal_length(640), rel=0.005)


@pytest.mark.parametrize("degrees", [-135, -90, -30, 4, 45, 90, 110, 180])
def test_depth_is_what_the_level_camera_would_measure(degrees):
    roll = math.radians(degrees)
    view = levelled(View(POSE, CAMERA, depth=depth_of(CAMERA, roll), roll=roll), 640)
    errors = np.abs(view.depth - depth_of(view.camera, 0, view.depth.shape))
    assert np.quantile(errors, 0.9) < 0.001  # The rest lie on edges.


def test_holes_are_not_filled_in():
    view = levelled(View(POSE, CAMERA, depth=np.zeros((18, 24), np.float32), roll=0.5), 640)
    assert not view.depth.any()


@pytest.mark.parametrize("degrees", [-90, 35, 90, 180])
def test_the_belief_and_its_memory_clear_what_a_level_camera_would(degrees, tmp_path):
    roll, memory = math.radians(degrees), Memory(clock=lambda: 0.0)
    level = level_camera(CAMERA, roll, 640)
    rolled = unseen_after(CAMERA, roll, memory=memory)
    assert rolled.snapshot().camera == level
    memory.save(tmp_path / "memory.json")
    memory.load(tmp_path / "memory.json")
    level_memory = Memory(clock=lambda: 0.0)
    upright = unseen_after(level, 0, memory=level_memory)
    recalled = [Belief(GRID, "cup", CONFIG, {}, memory=each) for each in (memory, level_memory)]
    for ours, truth in (rolled, upright), recalled:
        left, right = (ours.marginal()[:, part].sum() for part in (slice(11, 20), slice(0, 9)))
        assert np.abs(ours.probabilities() - truth.probabilities()).sum() < 0.04
        assert (left, right) == pytest.approx(
            [truth.marginal()[:, part].sum() for part in (slice(11, 20), slice(0, 9))], abs=0.004
        )
