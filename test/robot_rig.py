"""A client of the bridge, which also watches the simulated base that the bridge drives."""

import math
import signal
from contextlib import contextmanager

from action_msgs.msg import GoalStatus, GoalStatusArray
from cos_search_ros.action import Step
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from cos_search import Pose
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import LATCHED
from thor_bridge.house.base import compose

Move, PATIENCE = Step.Goal, 60.0
SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED
CANCELED, EXECUTING = GoalStatus.STATUS_CANCELED, GoalStatus.STATUS_EXECUTING
CONFIG = {"config": "coco", "use_sim_time": True}
# Half a turn then takes a minute, so whatever a test does happens mid-motion.
SLOW = {"max_angular_speed": 0.05, "max_linear_speed": 0.02}


class Rig:
    """The robot node, seen from outside, and a client of the bridge."""

    def __init__(self, start, client):
        self._start, self._client, self.node = start, client, client.node
        self.links, self.commands, self.drives = {}, [], {}
        self.odometry = self.joints = None
        self.steps = ActionClient(self.node, Step, "step")
        self._setter = self.node.create_client(SetParameters, "robot/set_parameters")
        subscribe = self.node.create_subscription
        subscribe(Odometry, "odom", lambda message: setattr(self, "odometry", message), 1)
        subscribe(JointState, "joint_states", lambda message: setattr(self, "joints", message), 1)
        subscribe(TFMessage, "tf", self._on_tf, 1)
        for action in ("navigate_to_pose", "spin"):
            subscribe(GoalStatusArray, f"{action}/_action/status", self._on_drives, LATCHED)

    def start(self, stamped=False, robot=(), **others):
        kind = {"enable_stamped_cmd_vel": stamped}
        faultless = {"time_scale": 4, "cmd_vel_timeout": 0, "reject_rate": 0, "abort_rate": 0}
        if "bridge" in others:
            others["bridge"] = {"backend": "robot", **CONFIG, **kind, **others["bridge"]}
        message = TwistStamped if stamped else Twist
        self.node.create_subscription(message, "cmd_vel", self.commands.append, 100)
        self._start(robot={"config": "coco", **faultless, **kind, **dict(robot)}, **others)
        self.wait(lambda: self.odometry and self.links and self.steps.server_is_ready())

    def _on_tf(self, message):
        for link in message.transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            self.links[link.child_frame_id] = Pose(shift.x, shift.y, 2 * math.atan2(turn.z, turn.w))

    def _on_drives(self, message):
        self.drives.update((bytes(s.goal_info.goal_id.uuid), s.status) for s in message.status_list)

    @property
    def pose(self):
        return compose(self.links["odom"], self.links["base_link"])

    @property
    def moving(self):
        twist = self.odometry.twist.twist
        return bool(twist.linear.x or twist.angular.z)

    def wait(self, condition):
        assert self._client.spin_until(condition, PATIENCE)

    def within(self, seconds, condition):
        return self._client.spin_until(condition, seconds)

    def answer(self, future):
        self.wait(future.done)
        return future.result()

    def pass_time(self, seconds):
        end = self.odometry.header.stamp.sec + seconds
        self.wait(lambda: self.odometry.header.stamp.sec > end)

    def set(self, name, value):
        self.wait(self._setter.service_is_ready)
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        answer = self.answer(self._setter.call_async(SetParameters.Request(parameters=parameters)))
        assert answer.results[0].successful

    def goal(self, move, x=0.0, y=0.0, yaw=0.0, frame="map", pitch=0.0):
        """A step to a pose that is given from where the robot stands."""
        goal = Move(move=move, pitch=pitch)
        goal.pose.header.frame_id = frame
        goal.pose.pose = conversions.pose_to_msg(compose(self.pose, Pose(x, y, yaw)))
        return goal

    def send(self, goal):
        handle = self.answer(self.steps.send_goal_async(goal))
        return handle, handle.get_result_async()

    def step(self, goal):
        return self.answer(self.send(goal)[1])

    def begin_turning(self):
        sent = self.send(self.goal(Move.ROTATE_LEFT, yaw=3.0))
        self.wait(lambda: self.moving)
        return sent

    def assert_stops(self):
        self.wait(lambda: not self.moving)
        self.pass_time(1)
        before = self.odometry.pose.pose
        self.pass_time(1)
        assert self.odometry.pose.pose == before

    def assert_aborts(self, ending, words):
        response = self.answer(ending)
        assert (response.status, response.result.moved) == (ABORTED, False)
        assert words in response.result.message
        self.assert_stops()


@contextmanager
def paused(process):
    process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        process.send_signal(signal.SIGCONT)
