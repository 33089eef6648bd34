"""Searches on Nav2's own servers. They skip where no Nav2 is sourced."""

import math
import re

import nav2_msgs.action
import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from cos_search_ros.action import FindObject
from geometry_msgs.msg import Point32, Polygon, PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from real_nav2 import STOCK, flat

from cos_search import Pose
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import LATCHED

pytestmark = pytest.mark.skipif(STOCK is None, reason="Nav2 is not installed and sourced")
Goal, Status = FindObject.Goal, FindObject.Result
ABSENT, SEARCH_TIME = "toaster", 400.0
HALL_ENDS = Pose(1.5, 4.75), Pose(10.5, 4.75)
# Milliseconds. With the stock 20, Nav2 aborts goals by itself on a busy computer.
PATIENT = {"server_timeout": 1000}


class Operator:
    """Somebody else, who sends Nav2 a goal or a route."""

    def __init__(self, robot, kind):
        self.robot, self.is_route = robot, kind == "route"
        self.type = getattr(
            nav2_msgs.action, "NavigateThroughPoses" if self.is_route else "NavigateToPose"
        )
        name = "navigate_through_poses" if self.is_route else "navigate_to_pose"
        self.client = ActionClient(robot.client.node, self.type, name)
        robot.wait(self.client.server_is_ready)

    def send(self, place=None):
        """To the far end of the hall, unless told where. Gives the future result."""
        self.place = place or max(HALL_ENDS, key=self.robot.pose.distance_to)
        pose = PoseStamped(pose=conversions.pose_to_msg(self.place))
        pose.header.frame_id, goal = "map", self.type.Goal()
        if not self.is_route:
            goal.pose = pose
        else:  # A plain list up to Jazzy.
            getattr(goal.poses, "goals", goal.poses).append(pose)
        self.handle = self.robot.answer(self.client.send_goal_async(goal))
        return self.handle.get_result_async()

    def assert_arrives(self, ending):
        assert self.robot.answer(ending, SEARCH_TIME).status == GoalStatus.STATUS_SUCCEEDED
        assert self.robot.pose.distance_to(self.place) < 0.5


def set_off(robot):
    """A search that cannot succeed, once it is on a drive."""
    search = robot.client.send(Goal(target=ABSENT))
    ending = search.get_result_async()
    robot.wait(lambda: robot.speeds[-1][0] > 0.15 or ending.done(), SEARCH_TIME)
    assert not ending.done(), ending.result().result.message
    return search, ending


def assert_stops(robot):
    robot.wait(lambda: not robot.moving, 10)
    robot.pass_time(1)
    before = robot.pose
    robot.pass_time(2)
    assert robot.pose.distance_to(before) < 0.02 and not robot.moving


@pytest.mark.parametrize("controller", ["mppi", "rpp"])
def test_the_object_is_found(tmp_path, controller):
    with flat(tmp_path, controller, seed=100, **PATIENT) as robot:
        ending = robot.client.send(Goal(target="vase")).get_result_async()
        result = robot.answer(ending, SEARCH_TIME).result
        place = conversions.point_from_msg(result.pose.pose.position)
        assert result.status == Status.FOUND, result.message
        assert math.dist(place, robot.house.positions("vase")[0]) < 0.5
        assert "spin completed successfully" in robot.nav2.log("behavior_server")


def test_the_object_is_found_with_no_map(tmp_path):
    with flat(tmp_path, "rpp", seed=100, no_map=True, **PATIENT) as robot:
        known = []
        robot.client.node.create_subscription(
            OccupancyGrid, "map", lambda message: known.append(message.data.count(0)), LATCHED
        )
        robot.wait(lambda: known)
        ending = robot.client.send(Goal(target="vase")).get_result_async()
        result = robot.answer(ending, SEARCH_TIME).result
        place = conversions.point_from_msg(result.pose.pose.position)
        assert result.status == Status.FOUND, result.message
        assert math.dist(place, robot.house.positions("vase")[0]) < 0.5
        assert known[0] < robot.house.floor.free.sum() / 4 < known[-1]


@pytest.mark.parametrize("kind", ["goal", "route"])
def test_an_operators_navigation_is_left_alone(tmp_path, kind):
    with flat(tmp_path, "rpp", **PATIENT) as robot:
        operator = Operator(robot, kind)
        trip = operator.send()
        robot.wait(lambda: robot.moving)
        result = robot.answer(robot.client.send(Goal(target=ABSENT)).get_result_async()).result
        assert result.status == Status.MOTION_FAILED and "Nav2 is busy" in result.message
        operator.assert_arrives(trip)

        search, ending = set_off(robot)
        search.cancel_goal_async()
        robot.answer(ending)
        operator.assert_arrives(operator.send())


def test_an_operators_goal_takes_over_from_a_search(tmp_path):
    with flat(tmp_path, "rpp", **PATIENT) as robot:
        operator = Operator(robot, "goal")
        _, ending = set_off(robot)
        operator.assert_arrives(operator.send())
        assert "another node gave Nav2 a goal" in robot.answer(ending).result.message


@pytest.mark.parametrize("victims", [["planner"], ["bt_navigator"], ["planner", "bt_navigator"]])
def test_the_base_stops_when_a_node_is_killed(tmp_path, victims):
    with flat(tmp_path, "rpp", seed=100, **PATIENT) as robot:
        set_off(robot)
        for name in victims:
            {**robot.nodes.processes, **robot.nav2.processes}[name].kill()
        robot.wait(lambda: "Cancellation was successful" in robot.nav2.log("controller_server"))
        assert_stops(robot)


def test_a_room_behind_a_shut_door_is_given_up(tmp_path):
    door, bedroom = (4.1, 5.45), [(0.5, 5.7), (5.0, 5.7), (5.0, 8.5), (0.5, 8.5)]
    with flat(tmp_path, "rpp", seed=1, **PATIENT) as robot:
        robot.block(*door, 0.45)
        area = Polygon(points=[Point32(x=x, y=y) for x, y in bedroom])
        ending = robot.client.send(Goal(target=ABSENT, area=area)).get_result_async()
        result = robot.answer(ending, SEARCH_TIME).result
        assert result.status == Status.UNREACHABLE, result.message
        place = re.search(r"no way past \((.*?), (.*?)\)", result.message).groups()
        assert math.dist(np.array(place, float), door) < 1
        assert robot.nodes.log("planner").count("set aside") <= 4
        assert_stops(robot)
