import numpy as np

from cos_search import Config, Detection, Grid, Pose
from cos_search.baselines.explore_first import MAP_LAG, ExploreFirstAgent, FrontierExplorer
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.actions import Action
from thor_bridge.house import HouseSimulator
from thor_bridge.house.mapping_robot import MappingRobot

CONFIG = Config.preset("coco")


def corridor():
    """4 m by 1 m, and open at its far end."""
    values = np.full((22, 80), 100, np.int8)
    values[1:-1, 1:] = 0
    return Grid.from_occupancy(*OccupancyMap(values, 0.05, (0, 0, 0)), 0.2, growing=True)


def actions(explorer, pose, is_blocked=lambda _: False, limit=100):
    taken = []
    while len(taken) < limit and (decision := explorer.plan(pose)):
        taken.append(decision.action)
        pose = pose if is_blocked(decision.next_pose) else decision.next_pose
    return taken, pose


def test_the_flat_is_explored_without_dithering():
    simulator = HouseSimulator(None, CONFIG)
    robot, steps = MappingRobot(simulator, 0), 0
    explorer = FrontierExplorer(robot.grid, CONFIG.camera)
    while steps < 300 and (decision := explorer.plan(robot.pose)):
        robot.carry_out(decision)
        steps += 1
        if robot.update_grid():
            explorer.take_up(robot.grid)
    gaps = robot.grid.nearest_waypoints(simulator.grid.waypoints)[0]
    assert steps < 300 and (gaps < 0.3).mean() > 0.98


def test_a_frontier_that_stays_shut_is_given_up_for_good_after_the_maps_lag():
    explorer = FrontierExplorer(corridor(), CONFIG.camera)
    taken, pose = actions(explorer, Pose(0.375, 0.625))
    assert pose.x > 3.5 and taken[-MAP_LAG - 1 :] == [Action.MoveAhead] + [Action.RotateLeft] * 5
    explorer.take_up(corridor())
    assert explorer.plan(pose) is None


def test_a_blocked_way_is_driven_round():
    def is_blocked(pose):
        return pose.distance_to(Pose(2.125, 0.625)) < 0.1

    taken, pose = actions(
        FrontierExplorer(corridor(), CONFIG.camera), Pose(0.375, 0.625), is_blocked
    )
    assert pose.x > 3.5 and len(taken) < 40


def test_the_search_begins_with_all_that_was_seen_while_exploring():
    agent, pose = ExploreFirstAgent(corridor(), "cup", CONFIG), Pose(0.375, 0.625)
    explored = actions(FrontierExplorer(corridor(), CONFIG.camera), pose)[0]
    for expected in explored:
        agent.observe(pose, [Detection("cup", (3.9, 0.6, 0.7), 0.95)] * (2.5 < pose.x < 3.3))
        assert agent.act() is agent.act() is expected
        pose = agent.decision.next_pose
    assert agent.belief.candidates()[0].chance > 0.5 and not agent.finds
    agent.observe(pose, [])
    agent.act()
    assert agent.planner.subgoals.graph is not None
