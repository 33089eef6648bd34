import math

import numpy as np
import pytest
import yaml
from outside_data import DATA

from cos_search import Pose
from thor_bridge.embedded.boxes import corners_of
from thor_bridge.embedded.flaws import Flaws
from thor_bridge.house import HouseSimulator

MAPS = DATA / "maps"
PITCH = math.radians(15)


def views(simulator, count):
    random = np.random.default_rng(0)
    for x, y in random.choice(simulator.grid.waypoints, count):
        yield Pose(x + 0.003, y + 0.007, random.uniform(-3, 3), PITCH)


def axes_of(pose):
    """Forward, right and down."""
    level = np.array([math.cos(pose.yaw), math.sin(pose.yaw), 0])
    forward = level * math.cos(pose.pitch) - (0, 0, math.sin(pose.pitch))
    right = np.cross(level, (0, 0, 1))
    return np.array([forward, right, np.cross(forward, right)])


def rays_of(pose, width, height):
    across = np.tan(np.radians(69 / 2)) * ((np.arange(width) + 0.5) / width * 2 - 1)
    down = np.tan(np.radians(55 / 2)) * ((np.arange(height) + 0.5) / height * 2 - 1)
    u, v = np.meshgrid(across, down)
    return np.stack([np.ones(u.size), u.ravel(), v.ravel()], axis=1) @ axes_of(pose)


def hits(eye, rays, boxes):
    """[ray, box] the nearest crossing of any of a box's six faces, in lengths of the ray."""
    nearest = np.full((len(rays), len(boxes)), np.inf)
    for side, axis in np.ndindex(2, 3):
        along = (boxes[:, side, axis] - eye[axis]) / rays[:, axis, None]
        on = along > 0
        for other in {0, 1, 2} - {axis}:
            at = eye[other] + along * rays[:, other, None]
            on &= (boxes[:, 0, other] <= at) & (at <= boxes[:, 1, other])
        nearest = np.where(on, np.minimum(nearest, along), nearest)
    return nearest


def holds(boxes, point):
    return ((boxes[:, 0] <= point) & (point <= boxes[:, 1])).all(axis=1)


@pytest.fixture(params=["home", "shared", "flat", "willow"])
def simulator(request, config):
    if request.param == "shared":
        return HouseSimulator(request.getfixturevalue("shared_houses")[0], config)
    if request.param == "willow":
        if not MAPS.exists():
            pytest.skip("The shared maps are absent.")
        return HouseSimulator(next(MAPS.glob("willow/*.yaml")), config)
    return HouseSimulator(
        request.getfixturevalue("home") if request.param == "home" else None, config
    )


def test_depth_is_the_nearest_face_of_any_box(simulator):
    scene = simulator.scene
    objects = corners_of([item for item in scene.objects if not item.enclosed])
    held = np.array([holds(objects, box.mean(axis=0)).sum() > 1 for box in objects])
    boxes = np.concatenate([objects, corners_of(scene.walls)])
    for pose in views(simulator, 3 if len(boxes) > 1000 else 25):
        eye, rays = np.array([pose.x, pose.y, 1.2]), rays_of(pose, 16, 12)
        met = hits(eye, rays, boxes)
        met[:, holds(boxes, eye)] = np.inf
        flat = (np.where(rays[:, 2] < 0, 0, boxes[:, 1, 2].max()) - 1.2) / rays[:, 2]
        expected, depth = np.minimum(met.min(axis=1), flat), simulator.depth((16, 12), pose)
        assert depth.dtype == np.float32 and depth.shape == (12, 16)
        # What a box holds may show through it.
        through = np.isclose(met[:, : len(held)][:, held], depth.reshape(-1, 1)).any(axis=1)
        assert (np.isclose(depth.ravel(), expected) | through).all()
        assert np.array_equal(simulator.render((16, 12), pose).depth, depth)


def test_what_is_visible_is_what_a_clear_ray_reaches(simulator):
    scene, seen = simulator.scene, 0
    objects, walls = corners_of(scene.objects), corners_of(scene.walls)
    for pose in views(simulator, 40):
        simulator.teleport(pose)
        eye, expected = np.array([pose.x, pose.y, 1.2]), set()
        for item, box in zip(scene.objects, objects, strict=True):
            forward, right, down = axes_of(pose) @ (item.centre - eye)
            angles = np.degrees(np.arctan2(np.abs([right, down]), forward))
            if item.enclosed or (angles > (69 / 2, 55 / 2)).any():
                continue
            others = np.concatenate([walls, objects[~holds(objects, item.centre)]])
            ends = np.array([item.centre, (*item.centre[:2], box[1, 2])])
            if (hits(eye, ends - eye, others[~holds(others, eye)]) > 1).all(axis=1).any():
                expected.add(item.centre)
        assert {tuple(at) for label in scene.labels for at in simulator.visible(label)} == expected
        seen += len(expected)
    assert seen


def test_the_targets_are_small_rare_and_seen_from_near(home, plan, write, config):
    # The apple is in the fridge, the bowl high on it, and the vase behind a shut door.
    assert HouseSimulator(home, config).targets == ["cup", "fork", "sports ball"]
    plan["objects"] += [plan["objects"][2]] * 2
    assert HouseSimulator(write(plan), config).targets == ["cup", "fork"]


def test_seeds_start_all_over_the_house_and_share_its_grid(home, config):
    simulators = [HouseSimulator(home, config, seed) for seed in range(40)]
    assert all(each.grid is simulators[0].grid for each in simulators)
    assert {int(each.pose.x // 2) for each in simulators} == {0, 1, 2, 3}
    assert len({each.pose.yaw for each in simulators}) == 8
    for each in simulators:
        direct = max(0, math.dist((each.pose.x, each.pose.y), (7, 2)) - 1.5)
        assert direct <= each.shortest_path("sports ball") < direct + 2
    assert simulators[0].shortest_path("vase") is None


def test_a_find_is_near_an_instance_and_declared_from_near_it(home, config):
    is_find = HouseSimulator(home, config).is_find
    assert is_find("cup", (3.6, 1.69, 0.99), Pose(1.61, 1.2))
    assert not is_find("cup", (3.6, 1.2, 1.5), Pose(2.5, 1.2))
    assert not is_find("cup", (3.2, 1.2, 0.99), Pose(1.59, 1.2))
    assert not is_find("book", (3.6, 1.2, 0.99), Pose(2.5, 1.2))


def test_false_reports_come_at_their_rate_on_surfaces_in_view(home, config):
    simulator, objects = HouseSimulator(home, config), corners_of(home.scene.objects)
    absent = set(config.detector.classes) - set(home.scene.labels)
    walls, chances, count = corners_of(home.scene.walls), 0, 0
    for pose in views(simulator, 400):
        simulator.teleport(pose)
        reports = [item.position for item in simulator.detect() if item.label in absent]
        if any(len(simulator.visible(label)) for label in home.scene.labels):
            chances += sum(config.rates(label).fp for label in absent)
            count += len(reports)
        eye = np.array([pose.x, pose.y, 1.2])
        for point in reports:
            ray = np.array([point - eye])
            assert simulator.camera.sees(pose, point) and hits(eye, ray, walls).min() > 0.999
            assert np.isclose(hits(eye, ray, objects), 1, atol=0.002).any()
    assert count == pytest.approx(chances, rel=0.15)


def test_true_reports_are_off_by_their_classs_sigma(home, config):
    rates = {"cup": {"tp": 0.7, "fp": 0, "sigma": 0.25}}
    changed, reports = config.updated({"detector": {"classes": rates}}), []
    for seed in range(300):
        simulator = HouseSimulator(home, changed, seed)
        simulator.detector.flaws = Flaws(scores=True)
        reports += [
            each for each in simulator.detect(Pose(2.4, 1.2, 0, PITCH)) if each.label == "cup"
        ]
    assert len(reports) == pytest.approx(210, abs=25)
    errors = np.array([each.position for each in reports]) - (3.6, 1.2, 0.99)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(0.25, rel=0.1)
    assert all(each.score and each.size is None for each in reports)


@pytest.mark.parametrize("seed", range(3))
def test_in_a_furnished_map_everything_rests_on_something(config, seed):
    scene = HouseSimulator(None, config, seed).scene
    walls = corners_of(scene.walls)
    for item in scene.objects:
        x, y, z = item.centre
        bottom = z - item.size[2] / 2
        assert bottom == 0 or holds(walls, (x, y, bottom - 0.001)).any()
        assert not holds(walls, (x, y, bottom + 0.001)).any()


@pytest.mark.parametrize("yaw", [0, 0.6, math.pi / 2])
def test_a_maps_boxes_stand_where_its_laser_ends(config, tmp_path, yaw):
    if not MAPS.exists():
        pytest.skip("The shared maps are absent.")
    description = yaml.safe_load((MAPS / "tb3_sandbox/tb3_sandbox.yaml").read_text())
    description |= {
        "image": str(MAPS / "tb3_sandbox" / description["image"]),
        "origin": [1, 2, yaw],
    }
    (tmp_path / "map.yaml").write_text(yaml.safe_dump(description))
    simulator = HouseSimulator(tmp_path / "map.yaml", config)
    boxes = corners_of([box for box in simulator.scene.walls if box.label != "Stand"])
    angles = np.linspace(0.01, 6, 100)
    rays = np.stack([np.cos(angles), np.sin(angles), np.full(100, 1e-9)], axis=1)
    for pose in views(simulator, 3):
        ends = hits(np.array([pose.x, pose.y, 0.1]), rays, boxes).min(axis=1)
        gaps = np.abs(ends - simulator.floor.ranges(pose.x, pose.y, angles, 50))
        assert np.percentile(gaps, 90 if yaw == 0.6 else 100) < (0.05 if yaw == 0.6 else 1e-6)
