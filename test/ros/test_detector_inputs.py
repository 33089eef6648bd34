"""The detector node's choice of depth transport, and its sense of up, on nodes in this process."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CompressedImage, Image
from tf2_msgs.msg import TFMessage

from cos_detector.ros.depth_source import DepthSource
from cos_detector.ros.levelling import Levelling
from cos_search.ros.common.conversions import link_to_msg
from cos_search.ros.common.runtime import TF_STATIC_QOS
from cos_search.ros.common.transforms import Link

PATIENCE = 60.0
OPTICAL = {"roll": -90, "yaw": -90}


def joint(parent, child, stamp=None, roll=0, pitch=0, yaw=0):
    turn = Rotation.from_euler("xyz", [roll, pitch, yaw], degrees=True).as_quat()
    return link_to_msg(Link(parent, child, stamp, np.zeros(3), turn))


def test_the_turn_follows_a_head_that_rolls(client):
    node, levelling = client.node, Levelling(client.node)
    assert levelling.turn("optical", 0) == 0
    fixed = [joint("head", "optical", **OPTICAL), joint("r1/base_link", "camera_link", pitch=25)]
    node.create_publisher(TFMessage, "tf_static", TF_STATIC_QOS).publish(
        TFMessage(transforms=fixed)
    )
    moving, start = node.create_publisher(TFMessage, "tf", 10), node.get_clock().now().nanoseconds
    rolls = [joint("r1/base_link", "head", start + n * 10**8, 40 * n, 20) for n in range(5)]

    def degrees(frame, tenths):
        moving.publish(TFMessage(transforms=rolls))
        return round(math.degrees(levelling.turn(frame, start + round(tenths * 1e8))))

    assert client.spin_until(lambda: degrees("optical", 1.5) == 60, PATIENCE)
    assert [degrees("optical", tenths) for tenths in (0.25, 0.5, 3, 9)] == [0, 20, 120, 160]
    assert degrees("camera_link", 0) == 0  # A body frame that looks down is not on its side.


def test_up_is_the_robots_and_never_that_of_a_cameras_own_base_or_an_unknown_root(client):
    levelling = Levelling(client.node)
    fixed = [
        joint("base_link", "camera_base_link", roll=180),
        joint("camera_base_link", "optical", **OPTICAL),
        joint("first_frame", "slam_optical", roll=30, yaw=90),
    ]
    static = client.node.create_publisher(TFMessage, "tf_static", TF_STATIC_QOS)
    static.publish(TFMessage(transforms=fixed))
    assert client.spin_until(lambda: abs(levelling.turn("optical", 0)) > 3.14, PATIENCE)
    levelling._turn = 0.0
    assert levelling.turn("slam_optical", 0) == 0


@pytest.mark.parametrize("flowing", ["/depth", "/depth/compressedDepth"])
def test_depth_is_taken_from_the_transport_that_flows(client, flowing):
    node, heard = client.node, []
    source = DepthSource(node, "/depth", ["compressedDepth", "raw"], heard.append)
    kinds = {"/depth": Image, "/depth/compressedDepth": CompressedImage}
    publishers = {topic: node.create_publisher(kind, topic, 1) for topic, kind in kinds.items()}

    def flows():
        source.review(patience=10)
        publishers[flowing].publish(kinds[flowing]())
        return len(heard) > 12

    assert client.spin_until(flows, PATIENCE)
    assert source.topic == flowing
    assert [topic for topic in kinds if node.count_subscribers(topic)] == [flowing]
