import math
import signal

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist, TwistStamped
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import OccupancyGrid, Odometry
from outside_data import DATA
from rcl_interfaces.srv import SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image, JointState, LaserScan
from std_msgs.msg import Float64MultiArray
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray

from cos_search import Config, Pose
from cos_search.ros.common import conversions, images
from cos_search.ros.common.runtime import LATCHED, TF_QOS, TF_STATIC_QOS
from cos_search.ros.common.transforms import TransformBuffer
from thor_bridge.house import HouseSimulator
from thor_bridge.house.floor import Floor
from thor_bridge.house.procthor import read_house

HOUSES = DATA / "procthor/houses.jsonl.gz"
ENDS = Pose(1.0, 4.75), Pose(11.0, 4.75)


class Robot:
    """The robot node, and the last message of each of its topics."""

    def __init__(self, nodes, client, **parameters):
        self.client, self.node, self.last, self.tree = client, client.node, {}, TransformBuffer()
        for kind, topic, qos in [
            (Odometry, "odom", 1),
            (JointState, "joint_states", 1),
            (Detection3DArray, "detections", 1),
            (LaserScan, "scan", qos_profile_sensor_data),
            (OccupancyGrid, "map", LATCHED),
        ]:
            self.node.create_subscription(kind, topic, self._keeper(topic), qos)
        self.node.create_subscription(TFMessage, "tf", lambda m: self._add(m, False), TF_QOS)
        self.node.create_subscription(
            TFMessage, "tf_static", lambda m: self._add(m, True), TF_STATIC_QOS
        )
        self.action = ActionClient(self.node, NavigateToPose, "navigate_to_pose")
        self.setter = self.node.create_client(SetParameters, "robot/set_parameters")
        nodes.start("robot", **{"time_scale": 8, "reject_rate": 0, "abort_rate": 0, **parameters})
        self.wait(lambda: nodes.check() or len(self.last) == 5, 300)
        self.wait(lambda: self.action.server_is_ready() and self.setter.service_is_ready())

    def _keeper(self, topic):
        return lambda message: self.last.update({topic: message})

    def _add(self, message, static):
        for stamped in message.transforms:
            self.tree.add(conversions.link_from_msg(stamped, static))

    def wait(self, condition, timeout=60):
        assert self.client.spin_until(condition, timeout)

    def answer(self, future):
        self.wait(future.done)
        return future.result()

    def stamp(self, topic="odom"):
        return conversions.stamp_from_msg(self.last[topic].header.stamp)

    def pass_time(self, seconds):
        end = self.stamp() + seconds * 1e9
        self.wait(lambda: self.stamp() > end)

    def speed(self):
        twist = self.last["odom"].twist.twist
        return math.hypot(twist.linear.x, twist.angular.z)

    def set(self, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        result = self.answer(self.setter.call_async(request)).results[0]
        for _ in range(2):  # It takes effect at the next tick, and one may be on its way.
            self.pass_time(0)
        return result

    def send(self, pose, frame="map"):
        goal = NavigateToPose.Goal()
        goal.pose.header.frame_id, goal.pose.pose = frame, conversions.pose_to_msg(pose)
        return self.answer(self.action.send_goal_async(goal))

    def end(self, handle):
        response = self.answer(handle.get_result_async())
        return response.status, response.result.error_code


@pytest.fixture
def robot(nodes, client):
    return lambda **parameters: Robot(nodes, client, **parameters)


def test_navigation_has_the_habits_of_nav2(robot):
    robot = robot(cmd_vel_timeout=0, enable_stamped_cmd_vel=False)
    feedback = []  # Not by the action client, which drops what the result overtakes.
    kind, topic = NavigateToPose.Impl.FeedbackMessage, "navigate_to_pose/_action/feedback"
    robot.node.create_subscription(kind, topic, feedback.append, 10)
    first, second = robot.send(ENDS[0]), robot.send(ENDS[1])
    assert robot.end(first) == (GoalStatus.STATUS_ABORTED, 0)
    assert robot.end(second) == (GoalStatus.STATUS_SUCCEEDED, 0)
    robot.wait(lambda: feedback and feedback[-1].feedback.distance_remaining < 0.8)

    cancelled = robot.send(ENDS[0])
    robot.wait(lambda: robot.speed() > 0.4)
    cancelled.cancel_goal_async()
    assert robot.end(cancelled)[0] == GoalStatus.STATUS_CANCELED
    robot.wait(lambda: robot.speed() == 0)

    assert robot.end(robot.send(ENDS[0], "moon")) == (GoalStatus.STATUS_ABORTED, 9002)
    assert robot.set("obstacle", [6.5, 5.45, 0.4]).successful
    assert robot.end(robot.send(Pose(6.5, 7.5))) == (GoalStatus.STATUS_ABORTED, 208)
    assert "[x, y, radius]" in robot.set("obstacle", [1.0]).reason

    robot.set("navigation_active", False)
    assert not robot.send(ENDS[0]).accepted
    robot.set("navigation_active", True)

    robot.send(ENDS[0])
    robot.wait(lambda: robot.speed() > 0.4)
    robot.set("serve_navigation", False)
    robot.wait(lambda: not robot.action.server_is_ready())
    robot.set("serve_navigation", True)
    robot.wait(robot.action.server_is_ready)
    assert robot.end(robot.send(Pose(0, 0), "base_link"))[0] == GoalStatus.STATUS_SUCCEEDED


def test_goals_fail_for_no_reason_at_the_given_rates(robot):
    robot = robot(reject_rate=0.5, abort_rate=1)
    handles = [robot.send(ENDS[0]) for _ in range(12)]
    accepted = [handle for handle in handles if handle.accepted]
    assert 0 < len(accepted) < len(handles)
    assert robot.end(accepted[-1]) == (GoalStatus.STATUS_ABORTED, 105)


def test_the_sensors_agree_with_the_truth_through_tf(robot, tmp_path):
    config = tmp_path / "tilting.yaml"
    config.write_text(
        "preset: coco\n"
        "camera: {height: 1.0, forward: 0.1, left: 0.05, yaw_deg: 20, pitches_deg: [0, 30]}\n"
    )
    loose = Config.load(config)
    precise = {name: {"sigma": 0.1} for name in loose.detector.classes}
    loose.updated({"detector": {"classes": precise}}).save(config)
    house = HouseSimulator(None, Config.load(config))
    robot = robot(config=str(config), noise=0, enable_stamped_cmd_vel=True)
    assert np.array_equal(robot.last["map"].data, house.floor.map.values.ravel())

    tilt = robot.node.create_publisher(Float64MultiArray, "tilt/commands", 1)
    wheels = robot.node.create_publisher(TwistStamped, "cmd_vel", 1)
    robot.wait(lambda: tilt.get_subscription_count() and wheels.get_subscription_count())
    tilt.publish(Float64MultiArray(data=[2.0]))
    robot.wait(lambda: robot.last["joint_states"].position[0] == math.radians(30))
    x, y, _ = house.positions(house.anchor(house.targets[0]))[0]
    robot.end(robot.send(Pose(*house.grid.waypoints[house.grid.nearest_waypoints([x, y])[1]])))
    turn = TwistStamped()
    turn.twist.angular.z = 0.5
    robot.wait(lambda: wheels.publish(turn) or robot.speed() == 0.5)
    robot.wait(lambda: wheels.publish(turn) or robot.last["detections"].detections)
    view, scan = robot.last["detections"], robot.last["scan"]
    newest = max(robot.stamp("detections"), robot.stamp("scan"))
    robot.wait(lambda: robot.tree.latest("map", view.header.frame_id) >= newest)

    stamp = conversions.stamp_from_msg(view.header.stamp)
    into_map = robot.tree.lookup("map", view.header.frame_id, stamp)
    for detection in view.detections:
        position = conversions.detection_from_msg(detection, into_map).position
        assert min(math.dist(position, item.centre) for item in house.scene.objects) < 0.5
    stamp = conversions.stamp_from_msg(scan.header.stamp)
    laser = robot.tree.lookup("map", scan.header.frame_id, stamp)
    angles = math.atan2(laser[1, 0], laser[0, 0]) + np.linspace(scan.angle_min, scan.angle_max, 360)
    assert np.median(np.abs(house.floor.ranges(*laser[:2, 3], angles, 12) - scan.ranges)) < 0.02
    robot.wait(lambda: robot.speed() == 0)  # The command times out.


@pytest.mark.skipif(not HOUSES.exists(), reason="The shared houses are absent.")
def test_the_camera_shows_the_chosen_house(robot):
    house = HouseSimulator(read_house(HOUSES, 3), Config.preset("coco"))
    robot = robot(map=str(HOUSES), house=3, noise=0)
    assert np.array_equal(robot.last["map"].data, house.floor.map.values.ravel())
    topics = dict.fromkeys(["camera/image_raw", "camera/depth", "detections_depth"], Image)
    for topic, kind in {**topics, "camera/camera_info": CameraInfo}.items():
        robot.node.create_subscription(kind, topic, robot._keeper(topic), 1)
    robot.wait(lambda: len(robot.last) == 9)
    colour = images.colour_from_msg(robot.last["camera/image_raw"])
    assert images.intrinsics_from_msg(robot.last["camera/camera_info"], colour.shape)
    assert np.array_equal(colour[::4, ::4], house.render((160, 120)).colour)
    for topic, size in ("camera/depth", (160, 120)), ("detections_depth", (80, 60)):
        assert np.allclose(images.depth_from_msg(robot.last[topic]), house.depth(size))


def test_a_command_holds_through_faults_and_a_stall_is_not_made_up_for(robot, nodes):
    robot = robot(cmd_vel_timeout=0, enable_stamped_cmd_vel=False)
    wheels = robot.node.create_publisher(Twist, "cmd_vel", 1)
    turn = Twist()
    turn.angular.z = 0.5
    robot.wait(lambda: wheels.publish(turn) or robot.speed() == 0.5)
    robot.set("publish_camera", False)
    robot.pass_time(5)
    assert robot.speed() == 0.5 and robot.stamp() - robot.stamp("detections") > 3e9

    process, stamps = nodes.processes["robot"], []
    robot.node.create_subscription(
        Odometry, "odom", lambda m: stamps.append(conversions.stamp_from_msg(m.header.stamp)), 5000
    )
    robot.wait(lambda: stamps)
    process.send_signal(signal.SIGSTOP)
    robot.client.spin_until(lambda: False, 2)  # 16 simulated seconds
    count = len(stamps)
    process.send_signal(signal.SIGCONT)
    robot.wait(lambda: len(stamps) > count + 10)
    assert np.diff(stamps).max() < 8e9


def test_with_no_map_it_grows_and_goals_must_lie_in_what_is_known(robot):
    robot = robot(no_map=True, drift=0.02)
    start, first = HouseSimulator(None, Config.preset("coco")).pose, robot.last["map"]
    known = Floor(conversions.map_from_msg(first))
    assert known.free.sum() < 5000 and first.header.frame_id == "map"
    unknown = Pose(*known.centres(np.argwhere(known.map.values < 0)[0]))
    assert robot.end(robot.send(unknown)) == (GoalStatus.STATUS_ABORTED, 208)
    assert robot.end(robot.send(Pose(-5, 0))) == (GoalStatus.STATUS_ABORTED, 204)

    places = [Pose(x, y) for x, y in known.centres(np.argwhere(known.clearance > 0.2))]
    goal = max(places, key=start.distance_to)
    assert robot.end(robot.send(goal)) == (GoalStatus.STATUS_SUCCEEDED, 0)
    robot.wait(lambda: robot.last["map"].data.count(0) > 1.2 * first.data.count(0))
