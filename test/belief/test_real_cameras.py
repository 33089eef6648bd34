"""Walls, depth, mounting, blindness, areas and maps that change."""

import math

import numpy as np
import pytest

from cos_search import Config, Detection, Grid, InputError, Pose
from cos_search.belief import Belief

COCO = Config.preset("coco").updated({"camera": {"height": 0.8}})
AHEAD, BEHIND_WALL, TABLE = (1.0, 2.0, 0.8), (2.6, 2.0, 0.8), (1.0, 3.4, 0.8)


def flat(west=0):
    """Two rooms, joined by a door at the south end of the wall x = 2. A table is at (1, 3.4)."""
    values = np.zeros((80, 100 + west), np.int8)
    values[[0, -1]] = values[:, [0, -1]] = 100
    values[20:, west + 40] = values[62:74, west + 14 : west + 26] = 100
    return Grid.from_occupancy(values, 0.05, (-west * 0.05, 0, 0), 0.2, (1, 1))


def cleared(place, pose, config=COCO, **frame):
    """Whether a view with no cup in it lowers the odds of a place."""
    belief = Belief(flat(), "cup", config, {})
    belief.observe(pose, [], **frame)
    # Depth also says where things can lie, so the view is set against one by a blind detector.
    blind = Belief(flat(), "cup", config.updated({"detector": {"classes": {"cup": {"tp": 0}}}}), {})
    blind.observe(pose, [], **frame)
    before = blind.probabilities()
    change = belief.probabilities()[before > 0] / before[before > 0]
    voxel = tuple(belief.region.voxels(np.array(place)))
    return belief.probabilities()[voxel] / before[voxel] < 0.9 * change.max()


def test_a_wall_blocks_sight_and_a_table_top_does_not():
    assert cleared((1.6, 2, 0.8), Pose(1, 2))
    assert not cleared(BEHIND_WALL, Pose(1, 2))
    assert cleared(TABLE, Pose(1, 2, math.pi / 2))


@pytest.mark.parametrize(("metres", "seen"), [(1.6, True), (0.7, False), (math.nan, False)])
def test_only_space_in_front_of_the_depth_is_cleared(metres, seen):
    assert cleared(AHEAD, Pose(1, 0.5, math.pi / 2), depth=np.full((48, 64), metres)) == seen


def test_the_depth_image_is_the_right_way_round():
    depth = np.full((48, 64), 0.3)
    depth[:24, :32] = 5.0  # Only the top left is open.
    places = [(x, 2.0, z) for x in (0.4, 1.6) for z in (1.4, 0.2)]
    seen = [cleared(place, Pose(1, 0.5, math.pi / 2), depth=depth) for place in places]
    assert seen == [True, False, False, False]


def test_the_planner_is_told_what_depth_found_hidden():
    exposures = []
    for depth in (None, np.full((4, 4), 0.3)):
        belief = Belief(flat(), "cup", COCO, {}, area=[(0.7, 2), (1.3, 2), (1.3, 2.5), (0.7, 2.5)])
        for y in (0.5, 0.75, 1.0):
            belief.observe(Pose(1, y, math.pi / 2), [], depth=depth)
        exposures.append(np.median(belief.snapshot().exposure[:, 2]))
    assert exposures[1] < 0.15 < exposures[0]


@pytest.mark.parametrize("frame", [{"blind": True}, {"unplaced": ["Cup"]}])
def test_blindness_is_no_miss(frame):
    assert not cleared(AHEAD, Pose(1, 0.5, math.pi / 2), **frame)


def test_a_good_frame_takes_the_place_of_a_blind_one():
    belief, plain = (Belief(flat(), "cup", COCO, {}) for _ in range(2))
    belief.observe(Pose(1, 1), [], blind=True)
    for each in (belief, plain):
        assert each.observe(Pose(1, 1), [])
    assert not belief.observe(Pose(1, 1), [], blind=True)
    np.testing.assert_allclose(belief.probabilities(), plain.probabilities())


def test_a_camera_mounted_sideways_looks_sideways():
    sideways = COCO.updated({"camera": {"yaw_deg": 90, "left": 0.2}})
    assert cleared(AHEAD, Pose(1, 0.5), sideways)
    assert not cleared(AHEAD, Pose(1, 0.5))


def test_an_area_holds_the_whole_belief_whatever_is_seen_outside_it():
    belief = Belief(flat(), "cup", COCO, {}, area=[(2, 0), (5, 0), (5, 4), (2, 4)])
    for y in (0.5, 0.75, 1.0):
        belief.observe(Pose(1, y, math.pi / 2), [Detection("cup", AHEAD)])
    assert belief.snapshot().points[:, 0].min() > 1.8
    assert belief.most_likely()[0] > 1.9


@pytest.mark.parametrize("area", [[(0, 0), (1, 1)], [(50, 50), (51, 50), (51, 51)], [(0, "a")] * 3])
def test_a_bad_area_is_refused(area):
    with pytest.raises(InputError, match="area"):
        Belief(flat(), "cup", COCO, area=area)


def test_a_map_that_grows_keeps_the_evidence():
    early, late = Belief(flat(), "cup", COCO), Belief(flat(west=47), "cup", COCO)
    for belief in (early, late):
        belief.observe(Pose(1, 1, 1.5), [Detection("cup", AHEAD), Detection("couch", TABLE)])
        belief.observe(Pose(1, 1, 0), [])
    shape = early.region.shape
    early.take_up(flat(west=47))
    assert early.region.shape != shape
    np.testing.assert_allclose(early.probabilities(), late.probabilities())
