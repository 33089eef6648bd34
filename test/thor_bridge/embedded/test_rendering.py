import math

import numpy as np
import pytest

from cos_search import Config, InputError, Pose
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.rendering import class_colour
from thor_bridge.embedded.scenes import Scene, SceneObject, load_scene, object_classes

SIZE = 64, 48


def room(*objects):
    reachable = (0.0, 0.0), (-4.0, -4.0), (4.0, 4.0)
    simulator = EmbeddedSimulator(Scene("Test", "kitchen", reachable, (0, 0), objects), Config())
    simulator.teleport(Pose(0, 0))
    return simulator


def labels(simulator, size=SIZE):
    return {box.label for box in simulator.labelled_boxes(size)}


@pytest.mark.parametrize("seed", range(6))
def test_depth_and_labels_match_marching_along_each_ray(seed):
    random = np.random.default_rng(seed)
    yaw, pitch = (seed * 3 % 8 - 4) * math.pi / 4, math.radians(seed % 2 * 30)
    centre = np.array([1.5 * math.cos(yaw), 1.5 * math.sin(yaw), 1]) + random.uniform(-0.3, 0.3, 3)
    size = random.uniform(0.4, 1, 3)
    simulator = room(SceneObject("Mug", tuple(centre), tuple(size)))
    simulator.teleport(Pose(0, 0, yaw, pitch))
    frame = simulator.render(SIZE)

    camera, (v, u) = frame.intrinsics, np.indices(SIZE[::-1])[..., None]
    forward = np.array([math.cos(yaw), math.sin(yaw), -math.tan(pitch)]) * math.cos(pitch)
    right = np.array([math.sin(yaw), -math.cos(yaw), 0])
    down = np.cross(forward, right)
    rays = forward + right * (u - camera.cx) / camera.fx + down * (v - camera.cy) / camera.fy
    steps = np.arange(0, 3, 0.005)
    points = rays[:, :, None] * steps[:, None] + (0, 0, simulator.camera.height)
    inside = (np.abs(points - centre) <= size / 2).all(axis=3)
    hit, painted = inside.any(axis=2), np.ptp(frame.colour, axis=2) > 0

    assert painted[hit].all() and painted.sum() <= 1.03 * hit.sum()
    assert frame.depth[hit] == pytest.approx(steps[inside.argmax(axis=2)][hit], abs=0.006)
    rows, columns = np.nonzero(painted)
    [box] = simulator.labelled_boxes(SIZE)
    assert box.corners == (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1)


def test_the_floor_is_at_height_zero():
    simulator = room()
    frame = simulator.render(SIZE)
    slope = (SIZE[1] - 1 - frame.intrinsics.cy) / frame.intrinsics.fy
    assert frame.depth[-1] * slope == pytest.approx(simulator.camera.height)


@pytest.mark.parametrize(
    ("other", "seen"),
    [
        (SceneObject("Fridge", (1, 0, 1.5), (0.2, 1, 1)), {"Fridge"}),
        (SceneObject("ShowerGlass", (1, 0, 1.5), (0.2, 1, 1)), {"ShowerGlass", "Mug"}),
        (SceneObject("Shelf", (2, 0, 1.5), (1, 1, 1)), {"Shelf", "Mug"}),
        (SceneObject("CounterTop", (0, 0, 1.5), (1, 1, 1)), {"Mug"}),
        (SceneObject("Egg", (1, 0.5, 1.5), (0.2, 0.2, 0.2), enclosed=True), {"Mug"}),
    ],
)
def test_what_hides_what(other, seen):
    assert labels(room(SceneObject("Mug", (2, 0, 1.5), (0.2, 0.2, 0.2)), other)) == seen


def test_what_the_rules_call_visible_is_drawn():
    scene, random = load_scene("FloorPlan302"), np.random.default_rng(0)
    simulator, drawn = EmbeddedSimulator(scene, Config()), []
    for x, y in random.choice(scene.reachable, 30):
        simulator.teleport(Pose(x, y, random.uniform(-3, 3), 0.5))
        shown = labels(simulator, (320, 320))
        drawn += [label in shown for label in scene.labels if len(simulator.visible(label))]
    assert len(drawn) > 100 and np.mean(drawn) > 0.97


def test_each_class_has_its_own_colour():
    assert len(set(map(class_colour, object_classes()))) == len(object_classes())


def test_bad_poses_and_sizes_are_refused():
    with pytest.raises(InputError, match="out of reach"):
        room().teleport(Pose(1, 1))
    with pytest.raises(InputError, match="0x10"):
        room().render((0, 10))
