"""Find an object, then drive to a drop-off point with Nav2's simple commander.

It needs a system ROS 2 with nav2_simple_commander, which the ROS wheels lack.
Start Nav2 and the cos-search nodes first, then:

    python examples/find_and_return.py cup 1.0 4.75
"""

import argparse
import sys
import time

import rclpy
from cos_search_ros.action import FindObject
from geometry_msgs.msg import PoseStamped
from nav2_simple_commander.robot_navigator import BasicNavigator, TaskResult
from rclpy.action import ActionClient
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

# Seconds.
ANSWER_LIMIT, SEARCH_LIMIT, DRIVE_LIMIT = 10.0, 900.0, 300.0


def wait(navigator: BasicNavigator, future: Future, seconds: float):
    rclpy.spin_until_future_complete(navigator, future, timeout_sec=seconds)
    if not future.done():
        sys.exit("The planner did not answer. Check its log.")
    return future.result()


def find(navigator: BasicNavigator, target: str) -> FindObject.Result:
    """The planner sends Nav2 goals of its own, so send none until this returns."""
    client = ActionClient(navigator, FindObject, "find_object")
    if not client.wait_for_server(ANSWER_LIMIT):
        sys.exit("Nothing serves find_object. Start the planner node.")
    goal = FindObject.Goal(target=target, time_limit=SEARCH_LIMIT)
    search = wait(navigator, client.send_goal_async(goal), ANSWER_LIMIT)
    if not search.accepted:
        sys.exit("The planner is shutting down. Start it again.")
    response = search.get_result_async()
    try:
        return wait(navigator, response, SEARCH_LIMIT + ANSWER_LIMIT).result
    finally:
        if not response.done():
            wait(navigator, search.cancel_goal_async(), ANSWER_LIMIT)


def drive(navigator: BasicNavigator, x: float, y: float) -> bool:
    goal = PoseStamped()
    goal.header.frame_id = "map"
    goal.pose.position.x, goal.pose.position.y, goal.pose.orientation.w = x, y, 1.0
    # goToPose would wait for the server with no deadline.
    if not (
        navigator.nav_to_pose_client.wait_for_server(ANSWER_LIMIT) and navigator.goToPose(goal)
    ):
        return False
    deadline, complete = time.monotonic() + DRIVE_LIMIT, False
    try:
        while not complete and time.monotonic() < deadline:
            complete = navigator.isTaskComplete()
    finally:
        if not complete:
            navigator.cancelTask()
    return navigator.getResult() == TaskResult.SUCCEEDED


def main() -> None:
    parser = argparse.ArgumentParser(description="Find an object, then drive to (x, y).")
    parser.add_argument("target", help="a class, such as cup")
    parser.add_argument("x", type=float, help="metres in the map frame")
    parser.add_argument("y", type=float, help="metres in the map frame")
    arguments = parser.parse_args(rclpy.utilities.remove_ros_args()[1:])

    # rclpy's own handler would close the context on Ctrl-C, before the goal can be cancelled.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    # No waitUntilNav2Active: while it waits for AMCL, it sends an initial pose at the origin.
    navigator = BasicNavigator()
    try:
        result = find(navigator, arguments.target)
        if result.status != FindObject.Result.FOUND:
            sys.exit(result.message)
        print(result.message, flush=True)
        if not drive(navigator, arguments.x, arguments.y):
            sys.exit("Nav2 did not reach the drop-off point.")
        print("At the drop-off point.")
    except KeyboardInterrupt:
        sys.exit("Cancelled.")
    finally:
        rclpy.shutdown()


if __name__ == "__main__":
    main()
