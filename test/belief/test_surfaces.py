"""What depth says of where things can lie, and of what hides them."""

import math

import numpy as np
import pytest
from box_worlds import CONFIG, two_rooms

from cos_search import Pose
from cos_search.belief import Belief
from cos_search.belief.height_map import UNKNOWN_TOP, HeightMap, report_ranges, sight_ranges
from cos_search.maps.viewsheds import DIRECTIONS, RAYS, Viewsheds, ray_towards
from cos_search.maps.walls import in_sight

BLIND = CONFIG.updated(
    {"detector": {"classes": {"cup": {"tp": 0}}}, "learned": {"cup": {"heights": {}}}}
)
ON_THE_TABLE, IN_THE_TABLE = (1.6, 2.9, 0.85), (1.6, 3.1, 0.45)
IN_THE_AIR, IN_THE_WALL, OUTDOORS = (2.6, 2.4, 0.85), (2.6, 4.05, 0.85), (2.6, 4.35, 0.85)


def after_a_look_around(config=BLIND, shift=0.0, noise=0.0):
    house, rng = two_rooms(config=config), np.random.default_rng(0)
    belief = Belief(house.grid, "cup", config, {})
    for x, y in (0.6, 0.6), (1.6, 1.1), (3.1, 1.6), (3.1, 3.1), (0.4, 1.9):
        for heading in range(8):
            pose = Pose(x, y, heading * math.pi / 4, config.camera.pitches[0])
            depth = house.depth(pose=pose)
            depth = depth * rng.normal(1, noise, depth.shape)
            belief.observe(Pose(x + shift * (x > 3), y, pose.yaw, pose.pitch), [], depth=depth)
    return belief


def weight(belief, place):
    """The most within a layer of a place."""
    x, y, z = belief.region.voxels(np.array(place))
    return belief.unseen()[x, y, z : z + 2].max()


@pytest.mark.parametrize(("shift", "noise"), [(0, 0), (0.3, 0), (0, 0.01)])
def test_things_lie_on_tops_and_not_in_the_air_or_behind_walls(shift, noise):
    belief = after_a_look_around(shift=shift, noise=noise)
    for place in IN_THE_AIR, IN_THE_WALL, OUTDOORS:
        assert weight(belief, ON_THE_TABLE) > 20 * weight(belief, place)


def test_nothing_lies_inside_a_solid():
    belief = after_a_look_around()
    inside = belief.unseen()[tuple(belief.region.voxels(np.array(IN_THE_TABLE)))]
    assert weight(belief, ON_THE_TABLE) > 20 * inside


def test_a_low_camera_takes_an_edge_with_space_above_it_for_a_top():
    belief = after_a_look_around(BLIND.updated({"camera": {"height": 0.25, "pitches_deg": [0]}}))
    assert weight(belief, (1.6, 2.6, 0.85)) > 20 * weight(belief, IN_THE_AIR)


def test_a_top_is_cleared_by_looking_at_it():
    blind, seeing = (
        after_a_look_around(),
        after_a_look_around(CONFIG.updated({"learned": {"cup": {"heights": {}}}})),
    )
    assert weight(seeing, ON_THE_TABLE) < 0.1 * weight(blind, ON_THE_TABLE)


def test_one_who_has_walked_on_blocks_sight_no_more():
    house = two_rooms()
    belief, pose = Belief(house.grid, "cup", CONFIG, {}), Pose(1.6, 0.6, math.pi / 2, 0.26)
    belief.observe(pose, [], depth=np.full((72, 96), 1.0))
    surfaces = belief._grid.surfaces
    near = tuple(
        slice(*((np.array(span) - start) / 0.125).astype(int))
        for span, start in zip([(1.3, 1.9), (1.3, 1.9)], house.grid.origin, strict=True)
    )
    assert surfaces.tops[near].max() > 1
    pose = Pose(1.6, 0.35, math.pi / 2, 0.26)
    belief.observe(pose, [], depth=house.depth(pose=pose))
    assert surfaces.tops[near].max() < 0.7


@pytest.mark.parametrize("height", [0.25, 1.2])
def test_sight_ranges_agree_with_following_each_line(height):
    rng, size = np.random.default_rng(0), np.array([0.125, 0.125, 0.15])
    tops = np.kron(rng.uniform(0.3, 1.6, (10, 10)) * (rng.random((10, 10)) < 0.2), np.ones((6, 6)))
    points = np.column_stack([rng.uniform(3, 4.5, (60, 2)), np.full(60, 0.8)])
    points = points[tops[tuple((points[:, :2] / 0.125).astype(int).T)] == 0]
    near, far = sight_ranges(
        HeightMap(tops.astype(np.float32), np.zeros(3), size, height, 3.0), points, 2.0
    )
    verdicts = []
    for k, point in enumerate(points):
        for ray, metres in zip(range(RAYS), rng.uniform(0.5, 2.9, RAYS), strict=True):
            line = np.linspace(point, (*(point[:2] + metres * DIRECTIONS[ray]), height), 400)
            under = tops[tuple((line[:, :2] / 0.125).astype(int).T)]
            if under[-1] == 0:
                verdicts.append(((under < line[:, 2]).all(), near[k, ray] <= metres <= far[k, ray]))
    truth, told = np.transpose(verdicts)
    assert 0.3 < truth.mean() < 0.95
    assert (truth == told).mean() > 0.95


def test_a_report_placed_in_a_wall_is_looked_for_from_the_side_that_it_was_seen_from():
    tops = np.zeros((60, 60), np.float32)
    tops[30], tops[31:36] = 2.0, UNKNOWN_TOP
    height_map = HeightMap(tops, np.zeros(3), np.array([0.125, 0.125, 0.15]), 1.2, 3.0)
    far = report_ranges(height_map, np.array([3.95, 4.0, 0.9]), np.array([2.0, 4.0]))[1, 0]
    assert far[ray_towards(-1, 0.5)] == 3.0
    assert far[ray_towards(1, 0)] < 0.3


def test_the_fans_of_a_map_agree_with_its_lines_of_sight():
    grid, rng = two_rooms().grid, np.random.default_rng(0)
    points = rng.uniform((0.2, 0.2), (7.8, 3.8), (60, 2))
    far = Viewsheds(grid.walls).of(points, 9.0)[1]
    verdicts = [
        (
            in_sight(grid.walls, *waypoint, *point),
            math.dist(waypoint, point) <= far[k, ray_towards(*(waypoint - point))],
        )
        for k, point in enumerate(points)
        for waypoint in grid.waypoints[::7]
    ]
    truth, told = np.transpose(verdicts)
    assert 0.3 < truth.mean() < 0.8
    assert (truth == told).mean() > 0.96
