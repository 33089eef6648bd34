"""The belief on a map that grows."""

import math

import numpy as np
import pytest
from box_worlds import CONFIG, two_rooms

from cos_search import Detection, Grid, Memory, Pose
from cos_search.belief import Belief
from cos_search.belief.coverage import UNEXPLORED
from cos_search.belief.history import History
from cos_search.belief.unexplored import GRACE, TRIES
from cos_search.models.correlation import Curve

PIXEL, MIDDLE = 0.05, (6.0, 1.5)
CONFIG = CONFIG.updated({"detector": {"classes": {"bed": {"tp": 0.8, "range": 4}}}})


def hall(first=0.0, last=12.0, shift=0.0, shut=False):
    """That part of a hall 3 m wide that lies between two x. Both of its ends are open."""
    values = np.zeros((60, round((last - first) / PIXEL)), np.int8)
    values[[0, -1]] = 100
    if shut:
        values[:, 135] = 100
    return Grid.from_occupancy(values, PIXEL, (first, shift, 0), 0.2, MIDDLE, growing=True)


def behind_the_ends(belief):
    chances, xs = belief.marginal(), belief.region.grid.centres[..., 0]
    return chances[xs < -0.5].sum(), chances[xs > 12.5].sum()


def test_the_space_behind_each_frontier_holds_a_share():
    belief = Belief(hall(), "cup", CONFIG, {})
    belief.observe(Pose(*MIDDLE), [])
    west, east = behind_the_ends(belief)
    assert 0.1 < west < 0.4 and east == pytest.approx(west, rel=0.1)
    assert belief.marginal().sum() == pytest.approx(1)
    assert belief.coverage().gaps[0].reason == UNEXPLORED

    snapshot = belief.snapshot()
    doorsteps = snapshot.points[snapshot.beyond > 0]
    assert belief.region.grid.nearest_waypoints(doorsteps[:, :2])[0].max() < 0.4
    drawn = snapshot.weights[snapshot.beyond > 0].sum()
    assert drawn == pytest.approx(belief._grid.unexplored().sum(), abs=0.05)


@pytest.mark.parametrize(("weights", "raises"), [((10, 8, 1), True), ((0.1, 0.1, 1), False)])
def test_a_landmark_by_a_frontier_raises_or_lowers_its_share(weights, raises):
    belief = Belief(hall(), "cup", CONFIG, {"bed": Curve(distances=(0, 3, 5), weights=weights)})
    for n in range(4):
        belief.observe(Pose(8 + 0.3 * n, 1.5, 0, 0.26), [Detection("bed", (11.7, 1.5, 0.5))])
    west, east = behind_the_ends(belief)
    assert east > 1.5 * west if raises else east < west / 1.5


def test_a_frontier_that_does_not_open_is_given_up_but_not_before_the_map_could_come():
    belief = Belief(hall(), "cup", CONFIG, {})
    before = behind_the_ends(belief)[1]
    looks = [Pose(x, y, 0) for x in (11.1, 11.3, 11.5) for y in np.arange(0.3, 2.8, 0.15)]
    for pose in looks[: TRIES + GRACE // 2]:
        belief.observe(pose, [])
    assert 0.01 * before < behind_the_ends(belief)[1] < before
    for pose in looks + [Pose(5 + n / 5, 1.5, 1) for n in range(GRACE)]:
        belief.observe(pose, [])
    doorsteps = belief.snapshot().points[belief.snapshot().beyond > 0]
    assert len(doorsteps) and doorsteps[:, 0].max() < 1


@pytest.mark.parametrize(("metres", "is_open"), [(2.0, False), (4.9, True)])
def test_a_wall_that_depth_shows_closes_a_frontier_that_the_laser_left_open(metres, is_open):
    belief = Belief(hall(), "cup", CONFIG, {})
    for y in 0.5, 1.5, 2.5:
        belief.observe(Pose(10.1, y), [], depth=np.full((72, 96), metres))
    belief.take_up(hall())
    snapshot = belief.snapshot()
    assert (snapshot.points[snapshot.beyond > 0, 0].max() > 11) == is_open


def test_without_depth_no_miss_counts_in_unexplored_space():
    grown, whole, unseeing = (Belief(hall(4, x), "cup", CONFIG, {}) for x in (7, 12, 12))
    for belief in grown, whole:
        belief.observe(Pose(5.5, 1.5, 0, 0.26), [])
    grown.take_up(hall(4, 12))
    xs = grown.region.grid.centres[..., 0]
    np.testing.assert_allclose(grown.unseen()[xs > 7.25], unseeing.unseen()[xs > 7.25])
    np.testing.assert_allclose(grown.unseen()[xs < 6.5], whole.unseen()[xs < 6.5])
    assert (whole.unseen() < unseeing.unseen() * 0.9)[xs > 7.25].any()
    assert (whole.unseen() < unseeing.unseen() * 0.9)[xs < 6.5].any()


def test_a_new_edition_counts_no_view_with_depth_again(monkeypatch):
    house = two_rooms()
    values, *frame = house.floor.map
    half = Grid.from_occupancy(values[:, :70], *frame, 0.2, (1, 1), growing=True)
    whole = half.updated(values, *frame, (1, 1))
    grown, fresh = (Belief(grid, "cup", CONFIG, {}) for grid in (half, whole))
    for pose in Pose(1.5, 1.0, math.pi / 2, 0.26), Pose(1.5, 1.5, math.pi / 2, 0.26):
        for belief in grown, fresh:
            belief.observe(pose, [], depth=house.depth(pose=pose))
    monkeypatch.delattr(History, "_weigh")
    grown.take_up(whole)
    # Near the old edge, depth was weighed by a map that did not yet show the floor.
    assert np.abs(grown.probabilities() - fresh.probabilities()).sum() < 0.03
    east = whole.centres[..., 0].repeat(2, axis=0).repeat(2, axis=1) > 5
    for name in "octants", "tops":
        one, other = (getattr(each._grid.surfaces, name)[east] for each in (grown, fresh))
        np.testing.assert_array_equal(one, other)


def test_evidence_comes_back_with_floor_that_an_edition_had_lost():
    belief = Belief(hall(), "cup", CONFIG, {})
    belief.observe(Pose(11, 1.5, math.pi, 0.26), [])
    before = belief.probabilities()
    for edition in hall(shut=True), hall():
        belief.take_up(edition)
    np.testing.assert_allclose(belief.probabilities(), before)


def test_after_a_loop_closure_no_miss_stands_and_a_find_has_to_be_seen_again():
    belief, cup = Belief(hall(), "cup", CONFIG, {}), Detection("cup", (6.8, 1.5, 0.8), 0.9)
    for n in range(6):
        belief.observe(Pose(5.9, 1.1 + 0.15 * n, 0, 0.26), [cup])
    assert belief.snapshot().found_within < 1.2 and belief.snapshot().covered > 0
    belief.take_up(hall(shift=0.6))
    snapshot = belief.snapshot()
    assert snapshot.covered == 0 and not len(snapshot.viewed)
    assert snapshot.found_within == math.inf and snapshot.confidence > 0.5


def test_an_area_that_is_not_on_the_map_yet_is_looked_for_behind_the_frontiers():
    belief = Belief(hall(4, 8), "cup", CONFIG, {}, area=[(20, 0), (22, 0), (22, 3), (20, 3)])
    belief.observe(Pose(*MIDDLE), [])
    snapshot = belief.snapshot()
    assert snapshot.weights[snapshot.beyond > 0].sum() > 0.9
    belief.take_up(hall(4, 23))
    assert belief.most_likely()[0] > 20


def test_frontiers_outside_an_area_count_only_while_part_of_it_is_unmapped():
    def behind(area):
        belief = Belief(hall(), "cup", CONFIG, {}, area=area)
        belief.observe(Pose(*MIDDLE), [])
        snapshot = belief.snapshot()
        return snapshot.weights[snapshot.beyond > 0].sum()

    assert behind([(5, 2), (7, 2), (7, 8), (5, 8)]) > 0.3
    assert behind([(5, 2.9), (7, 2.9), (7, 3.5), (5, 3.5)]) == 0


@pytest.mark.parametrize("in_mid_search", [True, False])
def test_a_loop_closure_reaches_the_memory(in_mid_search):
    memory, cup = Memory(clock=lambda: 0.0), Detection("cup", (6.8, 1.5, 0.8), 0.9)
    belief = Belief(hall(), "cup", CONFIG, {}, memory=memory)
    for n in range(6):
        belief.observe(Pose(5.9, 1.1 + 0.15 * n, 0, 0.26), [cup])
    if in_mid_search:
        belief.take_up(hall(shift=0.6))
        assert not len(memory)
    later = Belief(hall(shift=0.6), "book", CONFIG, {}, memory=memory)
    assert later.unseen().sum() == pytest.approx(1)
    assert memory.last_seen("cup", CONFIG)[0].position == pytest.approx(cup.position)
