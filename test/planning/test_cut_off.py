"""What failed drives say about a shut door."""

import itertools

import numpy as np
import pytest
from scipy import ndimage

from cos_search import Config, Grid, Pose
from cos_search.belief import Belief
from cos_search.planning.cut_off import CLOSURE, CutOff, beyond_narrowest
from cos_search.planning.nav_goals import NavGoalPlanner
from thor_bridge.house.flat import DOORS, draw_flat

FLAT = draw_flat()
GRID = Grid.from_occupancy(*FLAT, 0.22)
HALL, BEDROOM, LIVING_ROOM = Pose(6.0, 4.75), Pose(3.4, 8.0), Pose(2.0, 1.0)


@pytest.mark.parametrize("seed", range(20))
def test_the_cut_is_the_narrowest_of_all_and_the_nearest_of_those(seed):
    rng = np.random.default_rng(seed)
    cells = np.argwhere(np.ones((5, 3)))[np.sort(rng.permutation(15)[:11])]
    ahead = Grid.from_reachable(cells / 4).ahead
    tails, headings = np.nonzero(ahead >= 0)

    def width(beyond):
        return np.count_nonzero(~beyond[tails] & beyond[ahead[tails, headings]]), -beyond.sum()

    cuts = (np.array([False, *inner, True]) for inner in itertools.product([False, True], repeat=9))
    first, last = np.eye(11, dtype=bool)[[0, -1]]
    assert np.array_equal(beyond_narrowest(ahead, first, last), min(cuts, key=width))


def can_reach(start, doors):
    """A test of goals, by flooding the floor from `start` with those doors shut."""
    free = FLAT.values == 0
    for door in doors:
        left, bottom, right, top = (round(edge / FLAT.resolution) for edge in DOORS[door])
        free[bottom:top, left:right] = False
    parts = ndimage.label(free)[0]

    def part(x, y):
        return parts[int(y / FLAT.resolution), int(x / FLAT.resolution)]

    return lambda x, y: part(x, y) == part(start.x, start.y)


def insist(robot, goal, reachable):
    """Drives for `goal`, and for each probe, until it is shut off. Gives the count of failures."""
    cut_off, failures = CutOff(), 0
    index = GRID.nearest_waypoints(np.array([goal.x, goal.y]))[1]
    for now in range(1, CLOSURE):
        cut_off.visit(robot)
        place = cut_off.probe or goal
        if reachable(place.x, place.y):
            robot = place
            cut_off.ended(now)
        else:
            cut_off.failed(GRID, place, now)
            failures += 1
        if cut_off.shut(GRID, now)[index]:
            break
    return cut_off, failures


@pytest.mark.parametrize(
    ("robot", "goal", "doors", "most"),
    [
        (HALL, BEDROOM, [3], 2),
        (Pose(10.0, 2.0), BEDROOM, [3], 4),
        (HALL, LIVING_ROOM, [0, 1], 5),
        (HALL, LIVING_ROOM, [0, 2], 5),
        (BEDROOM, HALL, [3], 3),
    ],
    ids=["a room", "from afar", "two rooms", "two doors", "shut in"],
)
def test_all_that_lies_behind_shut_doors_is_set_aside_in_a_few_drives(robot, goal, doors, most):
    reachable = can_reach(robot, doors)
    cut_off, failures = insist(robot, goal, reachable)
    truth = np.array([not reachable(x, y) for x, y in GRID.waypoints])
    shut = cut_off.shut(GRID, 10)
    assert failures <= most
    # A doorway's own waypoints may fall on either side.
    assert np.count_nonzero(shut != truth) <= 8 * len(doors) < truth.sum() / 5
    assert not cut_off.shut(GRID, 10 + CLOSURE).any()


def test_one_failure_sets_no_room_aside_and_a_robot_held_up_elsewhere_blames_no_door():
    cut_off = CutOff()
    cut_off.visit(HALL)
    cut_off.failed(GRID, BEDROOM, 1)
    assert cut_off.probe and not cut_off.shut(GRID, 1).any()
    cut_off = CutOff()
    cut_off.visit(Pose(5.0, 2.0))
    cut_off.failed(GRID, BEDROOM, 1, within=1.5)
    assert not cut_off.probe


def test_a_drive_arrives_along_its_last_stretch():
    config = Config.preset("coco")
    belief = Belief(GRID, "cup", config, {})
    belief.observe(HALL, [])
    planner = NavGoalPlanner(GRID, config, 0)
    for goal, heading in [
        (Pose(6.4, 6.4, 0), np.pi / 2),  # Through a door.
        (Pose(10.0, 4.75, np.pi), 0),
        (Pose(5.6, 4.75, np.pi / 2), np.pi),  # A hop.
    ]:
        planner._goal = planner._lattice.locate(goal)
        assert np.cos(planner.heading_on_arrival(HALL) - heading) > np.cos(0.5)


def test_a_robot_that_is_held_in_the_open_gives_up_no_room():
    cut_off = CutOff()
    cut_off.visit(Pose(4.4, 1.6))
    for now, goal in enumerate([BEDROOM, LIVING_ROOM, HALL, Pose(10, 3), Pose(9, 7), Pose(6.5, 7)]):
        cut_off.failed(GRID, cut_off.probe or goal, now, within=1.5)
    assert cut_off.shut(GRID, 6).mean() < 0.1


def test_only_the_nearer_of_two_doors_in_a_row_is_named():
    cut_off, robot = CutOff(), Pose(6.9, 6.4)
    cut_off.visit(robot)
    for now, goal in enumerate([BEDROOM, BEDROOM, Pose(8.6, 3.6), HALL]):
        cut_off.failed(GRID, cut_off.probe or goal, now)
    (entrance,) = cut_off.entrances(4)
    assert entrance.distance_to(Pose(6.5, 5.45)) < 0.5
