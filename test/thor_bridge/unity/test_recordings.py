"""Axes, intrinsics and depth, against what the real AI2-THOR has produced."""

import json
import math

import numpy as np
import pytest
from extras import require
from outside_data import DATA
from PIL import Image
from scipy.spatial.transform import Rotation

from cos_detector.projection import detections_in_map
from cos_search.imaging.frame import Box
from cos_search.models.camera import Camera, to_camera
from thor_bridge.unity import events

require("thor")

from ai2thor.fifo_server import FifoServer  # noqa: E402
from unity_stand_in import event_from  # noqa: E402

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason=f"{DATA} is absent")
SERVER = FifoServer(300, 300)


def picture(path):
    return np.array(Image.open(path).convert("RGB"))


def recorded(path, ids=None, **changes):
    metadata = json.loads(path.read_text()) | changes
    return event_from(SERVER, metadata, picture(path.with_suffix(".png")), ids=ids)


def depth_event(number):
    stem = DATA / "thor_rgbd" / number
    x, _, z, *quaternion = np.loadtxt(f"{stem}.pose.txt")
    yaw = Rotation.from_quat(quaternion).as_euler("YXZ", degrees=True)[0]
    metadata = {
        "agent": {"rotation": {"y": yaw}, "cameraHorizon": 30.0},
        "cameraPosition": {"x": x, "y": 1.575, "z": z},
        "fov": 90.0,
        "screenWidth": 1080,
        "screenHeight": 720,
        "depthFormat": "Meters",
    }
    depth = np.load(f"{stem}.depth.npy").astype(np.float32)
    return event_from(SERVER, metadata, picture(f"{stem}.rgb.png"), depth)


def pixel_of(event, point):
    pose = events.pose_of(event)
    offset = np.subtract(point, (pose.x, pose.y, events.camera_height(event)))
    forward, left, up = to_camera(Camera().frustum(pose.yaw, pose.pitch), *offset)
    lens = events.intrinsics_of(event, (300, 300))
    return lens.cx - lens.fx * left / forward, lens.cy - lens.fy * up / forward, forward


# Bare floor in the colour images, as shares of their width and height. Model-labelled.
FLOORS = {
    "002": (0.46, 0.63, 0.7, 0.98),
    "003": (0.05, 0.83, 0.95, 0.98),
    "050": (0.46, 0.46, 0.6, 0.95),
}


@pytest.mark.parametrize("size", [(1080, 720), (600, 600)])
@pytest.mark.parametrize("number", FLOORS)
def test_the_floor_lies_within_3_cm_of_zero(number, size):
    event = depth_event(number)
    left, top, right, bottom = (np.array(FLOORS[number]) * (*size, *size)).astype(int)
    pixels = [
        Box("Floor", 1, (u, v, u + 1, v + 1))
        for u in range(left, right, 8)
        for v in range(top, bottom, 8)
    ]
    frame, pose = events.frame_of(event, size), events.pose_of(event)
    points = detections_in_map(pixels, frame, pose, events.camera_height(event))
    assert len(points) == len(pixels) > 100
    assert max(abs(point.position[2]) for point in points) < 0.03


def test_a_ray_that_hits_nothing_is_a_hole_and_colour_stays_rgb():
    event = depth_event("001")
    event.depth_frame = event.depth_frame.copy()
    event.depth_frame[:10] = 19.9
    frame = events.frame_of(event, (1080, 720))
    assert np.isnan(frame.depth[:10]).all() and np.isfinite(frame.depth[-10:]).all()
    assert np.array_equal(frame.colour, picture(DATA / "thor_rgbd" / "001.rgb.png"))


def test_visible_objects_fall_in_the_image_on_the_side_that_unity_has_them():
    sides = []
    for path in sorted(DATA.glob("thor_events/*/*.json")):
        event = recorded(path)
        objects, eye = events.objects_of(event), event.metadata["cameraPosition"]
        yaw = math.radians(event.metadata["agent"]["rotation"]["y"])
        for name in events.visible_ids(event) & objects.keys():
            item = objects[name]
            # Unity calls an object visible if any part of it is.
            lattice = np.mgrid[-0.5:0.5:7j, -0.5:0.5:7j, -0.5:0.5:7j].reshape(3, -1).T
            parts = [pixel_of(event, point) for point in item.centre + lattice * item.size]
            assert any(z > 0 and 0 <= u < 300 and 0 <= v < 300 for u, v, z in parts), (path, name)

            centre = event.get_object(name)["axisAlignedBoundingBox"]["center"]
            dx, dy, dz = (centre[axis] - eye[axis] for axis in "xyz")
            rightwards = dx * math.cos(yaw) - dz * math.sin(yaw)  # Unity's transform.right.
            u, v, forward = pixel_of(event, item.centre)
            if forward > 0 and min(abs(rightwards), abs(dy)) > 0.02:
                assert (u > 149.5, v < 149.5) == (rightwards > 0, dy > 0), (path, name)
                sides.append(rightwards > 0)
    assert min(sum(sides), len(sides) - sum(sides)) > 20


# Where the recorded images show these objects. Model-labelled.
@pytest.mark.parametrize(
    ("step", "label", "corners"),
    [("04", "Window", (150, 66, 274, 237)), ("09", "AlarmClock", (219, 168, 239, 200))],
)
def test_an_object_projects_onto_its_own_pixels(step, label, corners):
    event = recorded(DATA / f"thor_events/FloorPlan301_look_in_light_book/{step}.json")
    visible = map(events.objects_of(event).get, events.visible_ids(event))
    u, v, _ = pixel_of(event, next(item.centre for item in visible if item.label == label))
    assert corners[0] < u < corners[2] and corners[1] < v < corners[3]


def test_a_pose_survives_the_way_to_unity_and_back():
    for path in DATA.glob("thor_events/FloorPlan301*/*.json"):
        event = recorded(path)
        agent = event.metadata["agent"]
        sent = events.teleport_arguments(events.pose_of(event), agent["position"]["y"])
        assert sent["position"] == pytest.approx(agent["position"], abs=1e-3)
        assert sent["rotation"] == pytest.approx(agent["rotation"], abs=1e-2)


def test_boxes_come_from_the_masks_of_objects_and_not_of_walls():
    ids = np.zeros((300, 300, 3), np.uint8)
    ids[30:60, 100:200] = 1, 2, 3
    colours = [
        {"name": "Apple|-00.47|+01.15|+00.48", "color": [1, 2, 3]},
        {"name": "Wall|0|0|0", "color": [0, 0, 0]},
    ]
    event = recorded(DATA / "thor_events/FloorPlan1_open_fridge/01.json", ids, colors=colours)
    assert events.boxes_of(event, (600, 150)) == [Box("Apple", 1, (200, 15, 400, 30))]
