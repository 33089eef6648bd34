import itertools
import math

import numpy as np
import pytest
from outside_data import DATA

from cos_search import Config, InputError, Pose
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.actions import Action
from thor_bridge.house import HouseSimulator
from thor_bridge.house.flat import draw_flat
from thor_bridge.house.floor import Floor
from thor_bridge.house.furnishing import GROUPS

HOUSE = DATA / "maps/aws_small_house/map.yaml"
COCO = Config.preset("coco")
LOW = COCO.updated({"camera": {"height": 0.3, "hfov_deg": 70, "vfov_deg": 40}})


def views_of(house, target, within):
    centre = house.positions(target)[0, :2]
    for x, y in house.grid.waypoints[
        np.linalg.norm(house.grid.waypoints - centre, axis=1) < within
    ]:
        for heading in range(8):
            yield Pose(x, y, heading * math.pi / 4), math.dist((x, y), centre)


def test_rays_end_where_small_steps_first_meet_a_solid():
    random = np.random.default_rng(0)
    values = np.kron(random.random((12, 16)) < 0.15, np.full((3, 3), 100)).astype(np.int8)
    floor = Floor(OccupancyMap(values, 0.1, (2.0, -1.0, 0.7)))
    steps = np.arange(0, 7, 0.002)
    for x, y in floor.centres(random.choice(np.argwhere(floor.free), 5)):
        angles = random.uniform(-4, 4, 8)
        for angle, length in zip(angles, floor.ranges(x, y, angles, 10), strict=True):
            points = zip(x + steps * math.cos(angle), y + steps * math.sin(angle), strict=True)
            first = next(i for i, point in enumerate(points) if floor.clearance_at(*point) < 0)
            assert length == pytest.approx(steps[first], abs=0.003)


def test_furniture_hides_all_but_what_lies_on_it():
    floor = Floor(draw_flat())
    on_the_table, behind_it, next_room = (3.0, 2.2), (2.2, 2.2), (4.0, 4.8)
    points = np.array([on_the_table, behind_it, next_room])
    assert floor.in_sight(4.0, 2.2, points).tolist() == [True, False, False]


@pytest.mark.parametrize("path", [None, HOUSE], ids=["flat", "aws_small_house"])
@pytest.mark.parametrize("seed", range(3))
def test_groups_stand_apart_and_every_target_can_be_found(path, seed):
    if path and not path.exists():
        pytest.skip("The shared maps are absent.")
    house = HouseSimulator(path, COCO, seed)
    anchors = [house.positions(name)[0, :2] for name in set(map(house.anchor, house.targets))]
    assert len(anchors) >= (len(GROUPS) if path else 4)
    assert min(itertools.starmap(math.dist, itertools.combinations(anchors, 2))) >= 4
    for target in house.targets:
        (position,) = house.positions(target)
        assert math.dist(position[:2], house.positions(house.anchor(target))[0, :2]) <= 1.5 + 1e-9
        assert house.can_see(target)


def test_placement_follows_the_seed_and_not_the_camera():
    first, low, other = (HouseSimulator(None, *args) for args in [(COCO, 1), (LOW, 1), (COCO, 2)])
    assert first.scene == low.scene and first.pose == low.pose
    assert first.scene != other.scene


def test_a_view_repeats_its_errors_despite_jitter():
    house = HouseSimulator(None, COCO)
    poses = [pose for pose, _ in views_of(house, house.targets[0], 1.4) if house.detect(pose)]
    jittered = [Pose(pose.x + 0.002, pose.y - 0.002, pose.yaw + 0.002) for pose in poses]
    same = [house.detect(a) == house.detect(b) for a, b in zip(poses, jittered, strict=True)]
    assert np.mean(same) > 0.8  # In the rest, an object or the camera crosses an edge.


def test_true_reports_come_at_the_configs_rates():
    house = HouseSimulator(None, COCO)
    chances = hits = 0
    for target in house.targets:
        for pose, _ in views_of(house, target, 1.4):
            house.teleport(pose)
            if len(house.visible(target)):
                chances += COCO.rates(target).tp
                reports = (item.position for item in house.detect() if item.label == target)
                hits += any(math.dist(at, house.positions(target)[0]) < 0.35 for at in reports)
    assert hits == pytest.approx(chances, rel=0.15)


@pytest.mark.parametrize(("target", "distant"), [("sports ball", False), ("toothbrush", True)])
def test_success_is_within_the_stand_off_unless_the_camera_must_keep_away(target, distant):
    houses = (HouseSimulator(None, LOW, seed) for seed in range(20))
    house = next(house for house in houses if target in house.targets)
    seen = []
    for pose, distance in views_of(house, target, 3.5):
        house.teleport(pose)
        if len(house.visible(target)):
            seen.append((distance, house.succeeded(target)))
        else:
            assert not house.succeeded(target)
    nearest = min(seen)[0]
    assert (nearest > 1.25) == distant
    limit = nearest + 0.75 if distant else 1.25
    assert all(success == (d <= limit) for d, success in seen if abs(d - limit) > 1e-6)


def test_noisy_steps_stay_near_the_waypoints_and_stop_at_walls():
    house = HouseSimulator(None, COCO, pose_noise=0.02)
    house.teleport(Pose(1.1, 4.75))
    moves = sum(house.step(Action.MoveAhead) for _ in range(60))
    assert 30 < moves < 45 and 11 < house.pose.x < 11.45
    assert 0 < house.grid.nearest_waypoints(np.array([house.pose.x, house.pose.y]))[0] < 0.1
    assert not house.step(Action.LookDown)


def test_bad_input_is_named():
    with pytest.raises(InputError, match="no room for a robot"):
        HouseSimulator(None, COCO, robot_radius=4)
    with pytest.raises(InputError, match="free space"):
        HouseSimulator(None, COCO).teleport(Pose(0, 0))
