"""The simulated slam_toolbox, and the robot that steps about on its map."""

import math

import numpy as np
import pytest

from cos_search import Agent, InputError, Pose
from cos_search.evaluation.houses.rows import Outcome
from cos_search.evaluation.houses.searches import Searches
from cos_search.models.actions import Action
from cos_search.planning.decision import Decision, Subgoal
from thor_bridge.house import HouseSimulator
from thor_bridge.house.flat import draw_flat
from thor_bridge.house.floor import Floor
from thor_bridge.house.mapping_robot import MappingRobot
from thor_bridge.house.scan_grid import ScanGrid
from thor_bridge.house.slam import Drift, Slam

FLAT = Floor(draw_flat())
HALL = [Pose(x, 4.75) for x in np.arange(11, 1, -0.25).tolist()]


def along_the_hall(drift=None, poses=HALL):
    slam = Slam(FLAT, poses[0], 0, drift)
    for pose in poses:
        slam.follow(pose)
    return slam


def clearances(occupancy, value):
    """The true ones of a map's pixels, with Karto's half pixel taken off."""
    places = Floor(occupancy).centres(np.argwhere(occupancy.values == value)) - 0.025
    return np.array([FLAT.clearance_at(x, y) for x, y in places])


def test_a_pixel_takes_three_beams_and_is_occupied_if_over_a_tenth_end_in_it():
    grid = ScanGrid()
    grid.add(np.array([(0, 0), (0.5, 0), (0.5, 0), (0, 1), (1, 0)]))
    assert grid.map().values[0].tolist() == [0] * 10 + [100] + [-1] * 9
    grid.add(np.array([(0, 0), *[(1, 0)] * 14]))
    assert grid.map().values[0].tolist() == [0] * 10 + [100] + [0] * 9
    grid.add(np.array([(0, 0), (1, 0)]))
    assert grid.map().values[0].tolist() == [0] * 20


def test_the_map_grows_from_an_origin_that_moves_and_shows_only_what_beams_met():
    slam, editions = Slam(FLAT, HALL[0], 0), []
    for pose in HALL:
        slam.follow(pose)
        editions.append(slam.update())
    first, last = editions[0], editions[-1]
    assert (last.values == 0).sum() > 3 * (first.values == 0).sum()
    assert 0.001 < (first.origin[1] - last.origin[1]) / 0.05 % 1 < 0.999
    assert set(np.unique(last.values)) == {-1, 0, 100}
    assert (clearances(last, 0) > 0).mean() > 0.995 and clearances(last, 100).max() < 0.08
    assert Floor(last).clearance_at(1.0, 6.0) < 0 < FLAT.clearance_at(1.0, 6.0)
    assert np.array_equal(last.values, along_the_hall().update().values)


def test_neither_a_turn_nor_a_short_move_adds_a_scan():
    slam = Slam(FLAT, Pose(5, 4.75), 0)
    first = slam.map
    slam.follow(Pose(5.4, 4.75, math.pi))
    assert slam.update() is first
    slam.follow(Pose(5.5, 4.75))
    assert slam.map is first and slam.update() is not first


@pytest.mark.parametrize("turn, scanned", [(0, [0.92, 1.84]), (0.6, [0.46, 1.38])])
def test_a_straight_drive_adds_only_every_second_scan_unless_a_turn_came_first(turn, scanned):
    slam, places = Slam(FLAT, Pose(3, 4.75, turn), 0), []
    for metres in np.arange(0, 1.9, 0.02).tolist():
        before = slam.map
        slam.follow(Pose(3 + metres, 4.75))
        if slam.update() is not before:
            places.append(metres)
    assert places == pytest.approx(scanned)


def test_a_drift_bends_the_map_until_a_loop_closes():
    adrift, end = along_the_hall(Drift(0.02, loop=20)), HALL[-1]
    assert 0.7 < adrift.in_map(end).distance_to(end) < 1.1
    assert adrift.in_house(adrift.in_map(end)).distance_to(end) < 1e-9
    assert (clearances(adrift.update(), 0) > 0).mean() < 0.95
    closed = along_the_hall(Drift(0.02, loop=9.75))
    assert closed.closures == 1 and closed.in_map(end) == end
    assert np.array_equal(closed.update().values, along_the_hall().update().values)
    with pytest.raises(InputError, match="drift"):
        Drift(math.nan)


def test_every_step_of_the_true_grid_is_passable(config):
    grid = HouseSimulator(None, config).grid
    tails, headings = np.nonzero(grid.ahead >= 0)
    tight = [i for i, tail in enumerate(tails) if FLAT.clearance_at(*grid.waypoints[tail]) < 0.25]
    for tail, head in zip(tails[tight], grid.ahead[tails, headings][tight], strict=True):
        assert FLAT.passable(Pose(*grid.waypoints[tail]), Pose(*grid.waypoints[head]), 0.2)
    assert tight and not FLAT.passable(Pose(3, 4.75), Pose(3, 3.6), 0)


def test_a_robot_goes_where_it_fits_and_gets_a_map_every_five_steps(config):
    simulator = HouseSimulator(None, config)
    simulator.teleport(Pose(3, 4.75))
    robot = MappingRobot(simulator, 0)

    def move(x, y):
        return robot.carry_out(Decision(Action.MoveAhead, Pose(x, y), Subgoal.NAVIGATE, Pose(x, y)))

    assert not move(3, 5.3) and not move(3, 3.6) and robot.pose == Pose(3, 4.75)
    waypoints = len(robot.grid.waypoints)
    assert move(3.3, 4.7) and move(3.6, 4.7) and not robot.update_grid()
    assert move(3.9, 4.7) and robot.update_grid() and not robot.update_grid()
    assert simulator.pose == Pose(3.9, 4.7) and len(robot.grid.waypoints) > waypoints


def test_a_search_outlasts_a_loop_closure(config):
    config = config.updated({"detector": {"classes": {"vase": {"tp": 0.9, "fp": 0}}}})
    robot = MappingRobot(HouseSimulator(None, config, 100), 0, Drift(0.02, loop=4))
    searches = Searches(robot)
    searches.run(Agent(robot.grid, "vase", config), 500)
    assert searches.outcomes == {"vase": Outcome.FOUND} and robot.slam.closures
