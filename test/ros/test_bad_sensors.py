"""The belief and planner nodes on a robot whose topics the test publishes itself."""

import math

import numpy as np
import pytest
from cos_search_ros.action import FindObject, Step
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray

from cos_search import Detection, Grid
from cos_search.models.camera import Camera
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import LATCHED
from cos_search.ros.common.transforms import Link

Status = FindObject.Result


class Robot:
    """Stands still in a 2 m room, and reports what its attributes say: at first, nonsense."""

    def __init__(self, node):
        self.node = node
        self.x, self.focal_length, self.depth, self.frozen_stamp = math.nan, 0.0, None, None
        self.steps, self.freezes = 0, False
        grid = Grid.from_reachable([(x / 4, y / 4) for x in range(8) for y in range(8)])
        occupancy = conversions.grid_to_msg(grid, conversions.header_msg("map", 0))
        node.create_publisher(OccupancyGrid, "map", LATCHED).publish(occupancy)
        self.tf = node.create_publisher(TFMessage, "tf", 10)
        self.info = node.create_publisher(CameraInfo, "camera/camera_info", 10)
        self.detections = node.create_publisher(Detection3DArray, "detections", 10)
        ActionServer(node, Step, "step", self.step)
        node.create_timer(0.05, self.publish)

    def step(self, goal):
        self.steps += 1
        if self.freezes:
            self.frozen_stamp = self.node.get_clock().now().nanoseconds
        goal.succeed()
        return Step.Result(ended=self.node.get_clock().now().to_msg())

    def publish(self):
        stamp = self.frozen_stamp or self.node.get_clock().now().nanoseconds
        header = conversions.header_msg("optical", stamp)
        level = np.array([-0.5, 0.5, -0.5, 0.5])
        link = conversions.link_to_msg(Link("map", "base_link", stamp, np.ones(3), np.eye(4)[3]))
        mount = conversions.link_to_msg(Link("base_link", "optical", stamp, np.zeros(3), level))
        link.transform.translation.x = self.x
        info = conversions.camera_to_msg(Camera(), header, 600, 600)
        info.k[0] = self.focal_length
        seen = [] if self.depth is None else [Detection("Lettuce", (0, 0, 1))]
        view = conversions.detections_to_msg(seen, header, np.eye(4))
        for detection in view.detections:
            detection.bbox.center.position.z = self.depth
        self.detections.publish(view)  # Ahead of its TF, as it can be on a real robot.
        self.info.publish(info)
        self.tf.publish(TFMessage(transforms=[link, mount]))


@pytest.fixture
def robot(start, client):
    robot = Robot(client.node)
    start(belief={"transform_timeout": 1}, planner={"belief_timeout": 4})
    return robot


def search(client):
    return client.result(client.send(FindObject.Goal(target="Lettuce", max_steps=2)))


def test_each_bad_input_is_named_and_the_nodes_recover(robot, nodes, client):
    """In an order in which no message that is still on its way can change a status."""
    result = search(client)
    assert result.status == Status.NO_TF
    assert "TF does not connect" in result.message
    assert "needs finite numbers" in nodes.log("belief")

    robot.x = 1.0
    result = search(client)
    assert result.status == Status.NO_CAMERA
    assert "fx 0" in result.message
    assert robot.steps == 0

    robot.focal_length, robot.depth = 300.0, math.nan
    assert search(client).status == Status.NOT_FOUND
    assert "Ignored on detections" in nodes.log("belief")

    robot.x = 50.0
    result = search(client)
    assert result.status == Status.NO_MAP
    assert "off the map" in result.message


def test_a_view_from_before_a_motion_is_not_acted_on(robot, client):
    robot.x, robot.focal_length, robot.freezes = 1.0, 300.0, True
    result = search(client)
    assert (result.status, robot.steps) == (Status.NO_CAMERA, 1)
