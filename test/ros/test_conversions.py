import dataclasses
import math

import numpy as np
import pytest
from cos_search_ros import msg
from rclpy.serialization import deserialize_message, serialize_message
from scipy.spatial.transform import Rotation

from cos_search import Config, Detection, Far, Grid, Near, Pose
from cos_search.belief import Belief
from cos_search.models.camera import Camera
from cos_search.models.geometry import roll_from_matrix, viewpoint_from_matrix
from cos_search.ros.common import conversions, images, mounting, queries, snapshots
from thor_bridge.embedded import EmbeddedSimulator

HEADER = conversions.header_msg("map", 1_500_000_000)
GRID = Grid.from_reachable([(x / 4 - 1, y / 4) for x in range(9) for y in range(3) if x or y])
CONFIG = Config.preset("ithor/kitchen")


def sent(message):
    return deserialize_message(serialize_message(message), type(message))


def test_a_snapshot_arrives_whole():
    belief = Belief(GRID, "Lettuce", CONFIG, {"StoveKnob": Near(1.0)})
    belief.observe(Pose(0, 0, 0.5, 0.25), [Detection("Lettuce", (1, 0.5, 1))])
    snapshot = belief.snapshot()
    received = snapshots.snapshot_from_msg(sent(snapshots.snapshot_to_msg(snapshot)))
    np.testing.assert_equal(dataclasses.asdict(received), dataclasses.asdict(snapshot))


def test_a_map_keeps_its_cells():
    content = conversions.map_from_msg(sent(conversions.grid_to_msg(GRID, HEADER)))
    received = Grid.from_occupancy(*content, 0, (0, 0))
    assert received.origin == pytest.approx(GRID.origin)
    np.testing.assert_array_equal(received.traversable, GRID.traversable)


def test_the_marginal_keeps_four_decades_to_within_a_level():
    marginal = 10 ** np.random.default_rng(0).uniform(-4, 0, GRID.shape)
    marginal[0, 1] = 0
    marginal /= marginal.sum()
    message = sent(conversions.marginal_to_msg(marginal, GRID, HEADER))
    np.testing.assert_allclose(conversions.marginal_from_msg(message), marginal, rtol=0.12)


@pytest.mark.parametrize(("yaw", "pitch"), [(0, 0), (2.5, 0.5), (-1, -0.5), (1, math.pi / 2)])
def test_the_viewpoint_of_an_optical_frame(yaw, pitch):
    forward, left, up = Rotation.from_euler("ZY", (yaw, pitch)).as_matrix().T
    assert forward[2] == pytest.approx(-math.sin(pitch))
    matrix = np.eye(4)
    matrix[:3] = np.column_stack([-left, -up, forward, (1, 2, 0.3)])
    pose = viewpoint_from_matrix(matrix)
    assert dataclasses.astuple(pose) == pytest.approx((1, 2, yaw, pitch))


def test_the_camera_comes_from_camera_info_and_tf():
    place = {"height": 0.3, "forward": 0.1, "left": -0.05, "yaw_deg": 20}
    camera = Camera(hfov_deg=70, vfov_deg=43, pitches_deg=(-10,), **place)
    base, mount = np.eye(4), np.eye(4)
    base[:3] = np.column_stack([Rotation.from_euler("z", 3).as_matrix(), (1, 2, 0.1)])
    forward, left, up = Rotation.from_euler("ZY", (20, -10), degrees=True).as_matrix().T
    mount[:3] = np.column_stack([-left, -up, forward, (0.1, -0.05, 0.2)])
    info = sent(conversions.camera_to_msg(camera, HEADER, 640, 480))
    assert info.k[0] == pytest.approx(457.007, abs=1e-3)
    pose, measured = mounting.measure(base, base @ mount, info, Camera(pitches_deg=(0,)))
    assert measured == camera
    assert dataclasses.astuple(pose) == pytest.approx((1, 2, 3, math.radians(-10)))
    assert mounting.measure(base, base @ mount, info, Camera())[1].pitches == Camera().pitches


def test_camera_info_has_the_intrinsics_of_the_rendered_image():
    simulator = EmbeddedSimulator("FloorPlan1", CONFIG)
    frame = simulator.render((8, 6))
    info = conversions.camera_to_msg(simulator.camera, HEADER, 8, 6)
    received = dataclasses.astuple(images.intrinsics_from_msg(info, frame.colour.shape))
    assert received == pytest.approx(dataclasses.astuple(frame.intrinsics))
    assert received[2:] == (3.5, 2.5)


def test_hints_take_default_distances_and_any_spelling():
    hints = [
        msg.Hint(landmark="stove knob"),
        msg.Hint(relation=msg.Hint.FAR, landmark="plate", distance=3.0),
    ]
    correlations = queries.correlations_of(hints, ["Lettuce"], CONFIG)["Lettuce"]
    assert (correlations["StoveKnob"], correlations["Plate"]) == (Near(1.5), Far(3.0))


@pytest.mark.parametrize("degrees", [-130, -90, -20, 0, 45, 90, 100, 180])
def test_a_rolled_camera_keeps_its_direction(degrees):
    body = Rotation.from_euler("ZYX", [0.3, 0.1, np.radians(degrees)]).as_matrix()
    optical = np.eye(4)
    optical[:3, :3] = body @ [[0, 0, 1], [-1, 0, 0], [0, -1, 0]]
    pose = viewpoint_from_matrix(optical)
    again = Rotation.from_euler("ZYX", [pose.yaw, pose.pitch, roll_from_matrix(optical)])
    np.testing.assert_allclose(again.as_matrix(), body, atol=1e-9)


@pytest.mark.parametrize(
    ("score", "size", "kept"),
    [(0.6, (0.2, 0.1), (0.6, (0.2, 0.1))), (None, None, (None, None)), (1, (1, 1), (None, None))],
)
def test_scores_and_sizes_travel_and_placeholders_do_not(score, size, kept):
    sent, header = Detection("cup", (1, 2, 3), score, size), conversions.header_msg("map", 0)
    [message] = conversions.detections_to_msg([sent], header, np.eye(4)).detections
    assert conversions.detection_from_msg(message, np.eye(4)) == Detection("cup", (1, 2, 3), *kept)
