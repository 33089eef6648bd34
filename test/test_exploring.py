"""Whole searches that start with no map."""

import numpy as np
import pytest
from box_worlds import CONFIG, cup_at, two_rooms

from cos_search import Agent, Grid, InputError, Pose
from cos_search.agent import CATCH_UP
from cos_search.evaluation.houses.rows import Outcome
from cos_search.evaluation.houses.searches import Searches
from cos_search.maps.frontiers import Frontiers
from cos_search.maps.walls import FREE
from cos_search.models.actions import Action
from cos_search.planning.nav_goals import NavGoalPlanner
from thor_bridge.house.mapping_robot import MappingRobot
from thor_bridge.house.slam import Drift

ON_THE_DESK, NORTH_WEST = cup_at(4.6, 3.0, 0.8), Pose(0.625, 1.875, 0, CONFIG.camera.pitches[0])


class CarefulAgent(Agent):
    def act(self):
        action, walls = super().act(), self.belief.region.grid.walls
        for pose in self.decision.next_pose, self.decision.destination:
            pixel = np.subtract((pose.x, pose.y), (walls.x, walls.y)) // walls.resolution
            assert action is Action.Done or walls.pixels[tuple(pixel.astype(int))] == FREE
        return action


def search(*objects, seed=0, drift=None, config=CONFIG, kind=Agent):
    house = two_rooms(*objects, seed=seed)
    house.teleport(NORTH_WEST)
    searches = Searches(MappingRobot(house, seed, drift))
    searches.run(kind(searches.robot.grid, "cup", config, seed, {}), 400)
    return searches


@pytest.mark.parametrize("seed", range(2))
def test_it_finds_a_cup_in_a_room_that_is_not_on_the_first_map(seed):
    assert search(ON_THE_DESK, seed=seed, kind=CarefulAgent).outcomes == {"cup": Outcome.FOUND}


@pytest.mark.parametrize("seed", range(2))
def test_a_loop_closure_does_not_lose_the_search(seed):
    searches = search(ON_THE_DESK, seed=seed, drift=Drift(turn=0.04, loop=5))
    assert searches.robot.slam.closures
    assert searches.outcomes == {"cup": Outcome.FOUND}


def test_even_a_hasty_search_gives_up_only_when_no_frontier_is_left():
    searches = search(config=CONFIG.updated({"task": {"thoroughness": 0.5}}))
    assert searches.outcomes == {"cup": Outcome.GAVE_UP}
    assert searches.robot.grid.waypoints[:, 0].max() > 7.5
    assert not Frontiers(searches.robot.grid).depth.any()


def test_it_can_act_on_a_map_that_has_displaced_every_view():
    grid = room_with_an_open_door(True)
    agent = Agent(grid, "cup", CONFIG, 0, {})
    agent.observe(Pose(1.125, 1.125), [])
    walled = np.pad(np.zeros((58, 78), np.int8), 1, constant_values=100)
    agent.take_up(grid.updated(walled, 0.05, (0.5, 0.5, 0), (1, 1)))
    assert agent.act() is Action.RotateLeft and not len(agent.belief.snapshot().viewed)


def room_with_an_open_door(growing):
    values = np.pad(np.zeros((58, 78), np.int8), 1, constant_values=100)
    values[20:40, -1] = values[50, 30] = values[10, 60] = -1
    return Grid.from_occupancy(values, 0.05, (0, 0, 0), 0.2, (1, 1), growing=growing)


def test_a_frontier_that_never_opens_does_not_hold_the_search():
    agent, pose = Agent(room_with_an_open_door(True), "cup", CONFIG, 0, {}), Pose(1.125, 1.125)
    for _ in range(400):
        agent.observe(pose, [])
        agent.act()
        if agent.exhausted:
            break
        pose = agent.decision.next_pose
    assert agent.exhausted and not agent.belief.snapshot().beyond.any()


def test_on_a_finished_map_the_outdoors_hold_next_to_nothing():
    agent = Agent(room_with_an_open_door(False), "cup", CONFIG, 0, {})
    agent.observe(Pose(1.125, 1.125), [])
    assert not agent.belief.snapshot().beyond.any()
    assert agent.belief.marginal()[agent.belief.region.grid.centres[..., 0] > 4.5].sum() < 0.01


def test_a_drive_under_nav2_outlasts_a_new_edition():
    grid = room_with_an_open_door(True)
    agent, planner = Agent(grid, "cup", CONFIG, 0, {}), NavGoalPlanner(grid, CONFIG, 0)
    agent.observe(Pose(1.125, 1.125), [])
    goal = planner.plan(agent.belief.snapshot()).destination
    longer = np.pad(np.zeros((58, 118), np.int8), 1, constant_values=100)
    planner.take_up(grid.updated(longer, 0.05, (-2, 0, 0), (1, 1)))
    assert not planner.reconsider(agent.belief.snapshot(), rethink=False)
    assert planner.subgoals.lattice.pose(planner._goal).distance_to(goal) < 0.15


def test_a_robot_may_be_off_a_growing_map_for_a_while_only():
    agent = Agent(room_with_an_open_door(True), "cup", CONFIG, 0, {})
    for _ in range(CATCH_UP):
        agent.observe(Pose(50, 50), [])
    with pytest.raises(InputError, match="off the map"):
        agent.observe(Pose(50, 50), [])
    with pytest.raises(InputError, match="takes a Grid"):
        agent.take_up(np.zeros((3, 3)))
