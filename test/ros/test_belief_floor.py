"""What the belief node publishes for a legged robot whose floor is not at the map's z = 0."""

import numpy as np
import pytest
from cos_search_ros import msg
from mounted_camera import OPTICAL, ROOM, array, camera_info, in_frame, links, pose, report
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import CameraInfo
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray
from visualization_msgs.msg import MarkerArray

from cos_search.ros.common import conversions, snapshots
from cos_search.ros.common.runtime import LATCHED

CUP, MOUNT = np.array([2.5, 2.0, 0.3]), pose(z=0.2, roll=90, pitch=15)


class Robot:
    """Steps to and fro before a cup, with a camera in portrait."""

    def __init__(self, node):
        self.node, self.floor, self.label, self.heard, self._ticks = node, -3.0, "1", {}, 0
        occupancy = conversions.grid_to_msg(ROOM, conversions.header_msg("map", 0))
        node.create_publisher(OccupancyGrid, "map", LATCHED).publish(occupancy)
        self._tf = node.create_publisher(TFMessage, "tf", 10)
        self._info = node.create_publisher(CameraInfo, "camera/camera_info", 10)
        self._views = node.create_publisher(Detection3DArray, "detections", 10)
        self.queries = node.create_publisher(msg.Query, "query", LATCHED)
        topics = {
            "beliefs": msg.Beliefs,
            "belief_map": OccupancyGrid,
            "belief_markers": MarkerArray,
        }
        for name, kind in topics.items():
            node.create_subscription(kind, name, lambda m, n=name: self.heard.update({n: m}), 10)
        node.create_timer(0.05, self._publish)

    def _publish(self):
        self._ticks += 1
        stamp = self.node.get_clock().now().nanoseconds
        base = pose(1 + self._ticks % 3 / 4, 1.8 + self._ticks % 2 / 3, self.floor + 0.5)
        tree = {
            "base_link": ("map", base),
            "base_footprint": ("base_link", pose(z=-0.5)),
            "optical": ("base_link", MOUNT @ OPTICAL),
        }
        transforms = list(map(conversions.link_to_msg, links(tree)))
        for each in transforms:
            each.header.stamp = conversions.header_msg("", stamp).stamp
        self._tf.publish(TFMessage(transforms=transforms))
        self._info.publish(camera_info("optical", stamp))
        seen = in_frame(np.add(CUP, (0, 0, self.floor)), base @ MOUNT @ OPTICAL)
        self._views.publish(array("optical", report(seen, label=self.label), stamp=stamp))


def test_places_leave_and_return_in_the_maps_frame(start, client, nodes, tmp_path):
    robot, memory = Robot(client.node), tmp_path / "memory.json"
    settings = {"class_names": "bowl,cup", "camera_timeout": 60.0, "memory_file": str(memory)}
    start(belief={"config": "coco", **settings})

    def belief_for(search_id, is_ready, **query):
        robot.queries.publish(msg.Query(search_id=search_id, targets=["cup"], **query))

        def arrived():
            belief = robot.heard.get("beliefs", msg.Beliefs())
            return belief.search_id == search_id and not belief.fault and is_ready(belief)

        assert client.spin_until(arrived, 60), robot.heard.get("beliefs")
        return robot.heard["beliefs"].sought[0]

    found = belief_for("first", lambda belief: belief.sought[0].confidence > 0.95, sum_up=True)
    in_map = pytest.approx(np.add(CUP, (0, 0, -3)))
    assert conversions.point_from_msg(found.best_guess) == in_map
    assert snapshots.candidates_from_msg(found)[0, :3] == in_map
    assert found.gaps
    assert all(-3 < gap.position.z < -0.6 for gap in found.gaps)
    assert (robot.heard["beliefs"].caveat, found.camera.height, found.camera.vfov_deg) == (
        "",
        0.7,
        70,
    )
    for_planner = snapshots.snapshot_from_msg(found)
    assert for_planner.best_guess == pytest.approx(CUP)
    assert for_planner.points[:, 2].min() > -0.1

    def tiles():
        picture = robot.heard.get("belief_markers", MarkerArray())
        return [marker for marker in picture.markers if marker.ns == "belief"]

    assert client.spin_until(lambda: tiles() and "belief_map" in robot.heard, 60)
    assert tiles()[0].pose.position.z == pytest.approx(-3)
    assert robot.heard["belief_map"].info.origin.position.z == pytest.approx(-3)

    robot.queries.publish(msg.Query())
    # The first search must not see the floor move. Its end shows in the memory being saved.
    assert client.spin_until(memory.exists, 60)
    robot.floor = -2.5
    again = {
        "resumes": "first",
        "rejected": [msg.Rejection(target="cup", position=found.best_guess)],
    }
    resumed = belief_for("again", lambda belief: belief.sought[0].floor > -2.6, **again)
    assert len(snapshots.candidates_from_msg(resumed)) == 0

    robot.label = "7"
    remembered = belief_for("third", lambda belief: "a number for a class (7)" in belief.caveat)
    assert snapshots.candidates_from_msg(remembered)[0, :3] == pytest.approx((2.5, 2, -2.2))
    assert "class_names" in nodes.log("belief")
