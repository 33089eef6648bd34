"""The simulated robot, with the map and localisation left to a SLAM node, and its failures."""

import pytest
from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from cos_search import InputError
from cos_search.ros.common.runtime import TF_QOS
from cos_search.ros.planner.failures import diagnose
from cos_search.ros.planner.goal_sender import Request


def test_it_gives_scans_and_odometry_and_no_map(nodes, client):
    scans, links = [], []
    client.node.create_subscription(LaserScan, "scan", scans.append, qos_profile_sensor_data)
    client.node.create_subscription(TFMessage, "tf", lambda m: links.extend(m.transforms), TF_QOS)
    nodes.start("robot", publish_map=False, serve_navigation=False)
    assert client.spin_until(lambda: nodes.check() or min(len(scans), len(links)) > 5, 300)
    assert {(link.header.frame_id, link.child_frame_id) for link in links} == {
        ("odom", "base_link")
    }
    assert client.node.count_publishers("map") == 0


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [
        ({}, "set serve_navigation to false"),
        ({"serve_navigation": False, "no_map": True}, "no_map imitates SLAM"),
    ],
)
def test_what_needs_its_own_map_is_refused(nodes, client, parameters, advice):
    nodes.start("robot", publish_map=False, **parameters)
    with pytest.raises(InputError, match=advice):
        client.spin_until(nodes.ready, 300)


@pytest.mark.parametrize("code", [102, 202, 9002])
def test_a_late_transform_names_the_setting_and_spares_the_place(code):
    result = NavigateToPose.Result(error_code=code)
    failure = diagnose(Request(None, 0.0, status=GoalStatus.STATUS_ABORTED, result=result), False)
    assert "slam_toolbox's transform_timeout" in failure.how
    assert not failure.sets_aside
