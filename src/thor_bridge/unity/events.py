"""AI2-THOR's events in the map frame. Unity's axes and degrees go no further than this.

Unity is left-handed with y up, and its yaw runs clockwise from +z.
"""

import math
from collections.abc import Mapping
from typing import Any

import cv2
import numpy as np

from cos_search.imaging.frame import Box, Frame, Intrinsics
from cos_search.models.geometry import Point, Pose, wrap_angle
from thor_bridge.embedded.scenes import SceneObject
from thor_bridge.unity.process import Event

# A ray that hits nothing reads as the far plane, a little under 20 m.
NOTHING_HIT = 19.0

Size = tuple[int, int]


def point_of(vector: Mapping[str, float]) -> Point:
    """A position or a size."""
    return vector["x"], vector["z"], vector["y"]


def pose_of(event: Event) -> Pose:
    """The camera's pose, rounded so that a view which is repeated has the very same pose."""
    x, y, _ = (round(value, 3) + 0.0 for value in point_of(event.metadata["cameraPosition"]))
    agent = event.metadata["agent"]
    yaw, pitch = round(90 - agent["rotation"]["y"], 2), round(agent["cameraHorizon"], 2)
    return Pose(x, y, wrap_angle(math.radians(yaw % 360)), math.radians(pitch))


def camera_height(event: Event) -> float:
    """Metres above z = 0, which is the floor."""
    return point_of(event.metadata["cameraPosition"])[2]


def teleport_arguments(pose: Pose, elevation: float) -> dict[str, Any]:
    """The arguments of TeleportFull. `elevation` is that of the agent's origin."""
    return {
        "position": {"x": pose.x, "y": elevation, "z": pose.y},
        "rotation": {"x": 0.0, "y": round(90 - math.degrees(pose.yaw), 2) % 360, "z": 0.0},
        "horizon": round(math.degrees(pose.pitch), 2),
        "standing": True,
    }


def objects_of(event: Event) -> dict[str, SceneObject]:
    """Every object but the floor, by AI2-THOR's id, which also sets their order."""
    objects = {}
    for item in sorted(event.metadata["objects"], key=lambda item: item["objectId"]):
        if item["objectType"] != "Floor":
            box = item["axisAlignedBoundingBox"]
            centre, size = point_of(box["center"]), point_of(box["size"])
            objects[item["objectId"]] = SceneObject(item["objectType"], centre, size)
    return objects


def visible_ids(event: Event) -> set[str]:
    """The objects that are in frame, unobstructed and within `visibilityDistance`."""
    return {item["objectId"] for item in event.metadata["objects"] if item["visible"]}


def intrinsics_of(event: Event, size: Size) -> Intrinsics:
    """Those of the event's images once resized. AI2-THOR's field of view is the vertical one."""
    width, height = size
    focal = event.screen_height / 2 / math.tan(math.radians(event.metadata["fov"]) / 2)
    fx, fy = focal * width / event.screen_width, focal * height / event.screen_height
    return Intrinsics(fx, fy, (width - 1) / 2, (height - 1) / 2)


def frame_of(event: Event, size: Size) -> Frame:
    """Colour and depth at (width, height)."""
    colour = cv2.resize(np.ascontiguousarray(event.frame), size, interpolation=cv2.INTER_AREA)
    # A blend of two depths would be a surface that is not there.
    depth = np.ascontiguousarray(event.depth_frame)
    depth = cv2.resize(depth, size, interpolation=cv2.INTER_NEAREST_EXACT)
    depth = np.where((depth > 0) & (depth < NOTHING_HIT), depth, np.nan)
    return Frame(np.asarray(colour, np.uint8), depth.astype(np.float32), intrinsics_of(event, size))


def boxes_of(event: Event, size: Size) -> list[Box]:
    """The box around each object's pixels in the instance segmentation, at (width, height)."""
    across, down = size[0] / event.screen_width, size[1] / event.screen_height
    objects, boxes = objects_of(event), []
    # Walls and other structure have masks too.
    for name in sorted(objects.keys() & set(event.instance_detections2D)):
        left, top, right, bottom = event.instance_detections2D[name]  # All four are inclusive.
        corners = left * across, top * down, (right + 1) * across, (bottom + 1) * down
        boxes.append(Box(objects[name].label, 1.0, corners))
    return boxes
