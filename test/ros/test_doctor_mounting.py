"""The doctor measures the floor and the camera as the belief node does."""

import time
from contextlib import ExitStack

import pytest
from faulty_robot import Robot
from mounted_camera import OPTICAL, links, pose
from tf2_msgs.msg import TFMessage

from cos_search.doctor.findings import Level
from cos_search.doctor.listener import listening
from cos_search.doctor.place import check_tf
from cos_search.ros.common.conversions import link_to_msg
from cos_search.ros.common.runtime import LATCHED


@pytest.mark.parametrize(
    ("axes", "levels"), [(OPTICAL, [Level.OK]), (pose(), [Level.WARN, Level.OK])]
)
def test_a_portrait_camera_on_legs(nodes, axes, levels):
    tree = {
        "base_footprint": ("base_link", pose(z=-0.4)),
        "head_link": ("base_link", pose(z=0.3, roll=90, pitch=25)),
        "camera_link": ("head_link", axes),
    }
    with ExitStack() as stack:
        robot, findings = Robot(stack, optical="camera_link"), []
        message = TFMessage(transforms=list(map(link_to_msg, links(tree))))
        robot.node.create_publisher(TFMessage, "tf_static", LATCHED).publish(message)
        graph, deadline = stack.enter_context(listening("", {})), time.monotonic() + 60
        while not findings and time.monotonic() < deadline:
            robot.publish()
            graph.listen(0.08)
            findings = [each for each in check_tf(graph, "base_link") if each.subject == "mounting"]
    assert [each.level for each in findings] == levels
    assert "0.70 m high, looks 25 degrees down" in findings[-1].text
    assert "rolled by 90. The floor is at z = -0.40." in findings[-1].text
