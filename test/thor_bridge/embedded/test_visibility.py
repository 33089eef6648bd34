import math

import numpy as np
import pytest

from cos_search import Pose
from cos_search.models.camera import Camera
from thor_bridge.embedded.scenes import Scene, SceneObject, load_scene
from thor_bridge.embedded.visibility import TRANSPARENT, Visibility

MUG = SceneObject("Mug", (2, 0, 1), (0.1, 0.1, 0.4))


def sees_first(*objects, yaw=0.0, pitch=0.0):
    scene = Scene("test", "kitchen", ((0, 0),), (0, 0), objects)
    return 0 in Visibility(scene, Camera()).visible(Pose(0, 0, yaw, pitch))


@pytest.mark.parametrize(
    ("other", "visible"),
    [
        (SceneObject("Fridge", (1, 0, 1), (0.2, 1, 2)), False),
        (SceneObject("Fridge", (3, 0, 1), (0.2, 1, 2)), True),
        (SceneObject("Window", (1, 0, 1), (0.2, 1, 2)), True),
        (SceneObject("ShowerGlass", (1, 0, 1), (0.2, 1, 2)), True),
        (SceneObject("HoldsTheCamera", (0, 0, 1), (1, 1, 2)), True),
        (SceneObject("HoldsTheMug", (2, 0, 1), (1, 1, 2)), True),
        (SceneObject("LeavesTheTopClear", (1.8, 0, 0.575), (0.1, 1, 1.15)), True),
    ],
)
def test_what_hides_an_object(other, visible):
    assert sees_first(MUG, other) is visible


def test_an_object_must_be_in_the_frustum_and_not_shut_away():
    assert not sees_first(MUG, yaw=math.pi / 2)
    assert not sees_first(MUG, pitch=math.radians(-30))
    assert not sees_first(SceneObject("Mug", MUG.centre, MUG.size, enclosed=True))


@pytest.mark.parametrize("name", ["FloorPlan1", "FloorPlan402"])
def test_ray_casts_agree_with_intersecting_every_face(name):
    scene, camera = load_scene(name), Camera()
    centres = np.array([item.centre for item in scene.objects])
    halves = np.array([item.size for item in scene.objects]) / 2
    lows, highs = centres - halves, centres + halves
    opaque = np.array([item.label not in TRANSPARENT for item in scene.objects])

    def hold(points, slack=0.0):
        return ((lows - slack <= points) & (points <= highs + slack)).all(axis=-1)

    def clear(eye, end, centre):
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = np.hstack([(lows - eye) / (end - eye), (highs - eye) / (end - eye)]).T
            on_face = hold(eye + crossings[..., None] * (end - eye), slack=1e-12)
        hit = (on_face & (crossings >= 0) & (crossings <= 1)).any(axis=0)
        return not (hit & opaque & ~hold(eye) & ~hold(centre)).any()

    visibility, random = Visibility(scene, camera), np.random.default_rng(0)
    for x, y in random.choice(scene.reachable, 20):
        pose = Pose(x, y, random.uniform(-3, 3), random.uniform(0, 1))
        eye = np.array([x, y, camera.height])
        expected = [
            i
            for i, centre in enumerate(centres)
            if camera.sees(pose, tuple(centre))
            and not scene.objects[i].enclosed
            and any(clear(eye, end, centre) for end in (centre, centre + halves[i] * (0, 0, 1)))
        ]
        assert visibility.visible(pose).tolist() == expected
