"""What config/search.rviz asks for, against what the nodes publish."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from cos_search_ros.action import FindObject
from cos_search_ros.msg import Hint
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import (
    DurabilityPolicy,
    HistoryPolicy,
    QoSCompatibility,
    QoSProfile,
    ReliabilityPolicy,
    qos_check_compatible,
)
from sensor_msgs.msg import Image
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker, MarkerArray

from cos_search import Grid
from cos_search.ros.common import markers
from cos_search.ros.common.runtime import TF_QOS, TF_STATIC_QOS

CONFIG = yaml.safe_load((Path(__file__).parents[2] / "config/search.rviz").read_text())
MANAGER = CONFIG["Visualization Manager"]
TYPES = {
    "rviz_default_plugins/Map": OccupancyGrid,
    "rviz_default_plugins/MarkerArray": MarkerArray,
    "rviz_default_plugins/Image": Image,
}
PATIENCE = 40.0


def qos_of(topic):
    def policy(kind, key):
        return kind[topic[f"{key} Policy"].upper().replace(" ", "_")]

    return QoSProfile(
        depth=topic["Depth"],
        history=policy(HistoryPolicy, "History"),
        durability=policy(DurabilityPolicy, "Durability"),
        reliability=policy(ReliabilityPolicy, "Reliability"),
    )


def watch(node):
    """Subscribes as RViz would. Gives the newest message of each topic."""
    newest = {}
    for display in MANAGER["Displays"]:
        name = display["Topic"]["Value"]
        node.create_subscription(
            TYPES[display["Class"]],
            name,
            lambda message, name=name: newest.update({name: message}),
            qos_of(display["Topic"]),
        )
    return newest


def frames_joined_to(frame, links):
    joined = {frame} if any(frame in link for link in links) else set()
    for _ in links:
        joined |= {end for link in links if joined & set(link) for end in link}
    return joined


def test_rviz_is_served_a_search_and_a_new_goal_clears_it(start, client):
    node, links = client.node, set()

    def on_tf(message):
        links.update((link.header.frame_id, link.child_frame_id) for link in message.transforms)

    node.create_subscription(TFMessage, "tf", on_tf, TF_QOS)
    node.create_subscription(TFMessage, "tf_static", on_tf, TF_STATIC_QOS)
    # The shaker is two metres off, beside five knobs. With no detector errors it needs no luck.
    start(bridge={"scene": "FloorPlan29", "ground_truth": True}, belief={}, planner={})
    knobs = Hint(landmark="StoveKnob")
    goal = FindObject.Goal(target="PepperShaker", hints=[knobs], max_steps=1000)
    result = client.result(client.send(goal))
    assert result.status == result.FOUND, result.message

    newest = watch(node)  # Only now: one who opens RViz late must see it all too.

    def shown():
        arrays = [message for message in newest.values() if isinstance(message, MarkerArray)]
        return [m for array in arrays for m in array.markers if m.action == Marker.ADD]

    def groups():
        return {marker.ns for marker in shown()}

    expected = {"belief", "landmarks", "graph", "path", "frustum", "found"}
    count = len(MANAGER["Displays"])
    client.spin_until(lambda: groups() == expected and len(newest) == count, PATIENCE)
    assert groups() == expected
    assert "StoveKnob" in {marker.text for marker in shown() if marker.ns == "landmarks"}
    assert result.pose.pose.position in [m.pose.position for m in shown() if m.ns == "found"]

    known = frames_joined_to(MANAGER["Global Options"]["Fixed Frame"], links)
    assert MANAGER["Views"]["Current"]["Target Frame"] in known
    for display in MANAGER["Displays"]:
        name, kind = display["Topic"]["Value"], TYPES[display["Class"]]
        assert not name.startswith("/")
        (publisher,) = node.get_publishers_info_by_topic(node.resolve_topic_name(name))
        assert publisher.topic_type == f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
        verdict, reason = qos_check_compatible(publisher.qos_profile, qos_of(display["Topic"]))
        assert verdict != QoSCompatibility.ERROR, reason
        parts = newest[name].markers if kind is MarkerArray else [newest[name]]
        assert {part.header.frame_id for part in parts} <= known
        if kind is MarkerArray:
            assert parts[0].action == Marker.DELETEALL
            assert len({(part.ns, part.id) for part in parts}) == len(parts)

    search = client.send(FindObject.Goal(target="Piano", max_steps=10_000))
    assert client.spin_until(lambda: "subgoal" in groups(), PATIENCE)
    assert "found" not in groups()
    assert client.spin_until(lambda: "landmarks" not in groups(), PATIENCE)
    client.result(search, give_up=lambda: True)
    assert client.spin_until(lambda: "subgoal" not in groups(), PATIENCE)


@pytest.mark.parametrize("metres", [5, 150])
def test_the_heat_map_is_reddest_at_the_peak_and_small_on_any_map(metres):
    grid = Grid.from_reachable([(0, 0), (0.25, 0)], bounds=(-2, -1, metres, metres / 2))
    marginal, peak = np.ones(grid.shape), (grid.shape[0] - 2, 3)
    marginal[peak] = 1000
    (tiles,) = markers.heat_map(marginal / marginal.sum(), grid)
    assert len(tiles.points) == len(tiles.colors) <= 1.1 * markers.MAX_TILES
    reddest = tiles.points[np.argmin([colour.g for colour in tiles.colors])]
    place = (np.add(peak, 0.5)) * grid.resolution + grid.origin
    assert (reddest.x, reddest.y) == pytest.approx(place, abs=tiles.scale.x / 2)
