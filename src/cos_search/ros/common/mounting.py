"""The robot's pose and its camera, as TF and CameraInfo give them."""

import math

from pydantic import ValidationError
from sensor_msgs.msg import CameraInfo

from cos_search import InputError, Pose
from cos_search.arrays import Floats
from cos_search.models.camera import Camera, field_of_view
from cos_search.models.geometry import roll_from_matrix, viewpoint_from_matrix, wrap_angle

# Radians of roll. The grids take the image to be level.
UPSIDE_DOWN = math.radians(135)


def measure(
    base: Floats, optical: Floats, info: CameraInfo, configured: Camera
) -> tuple[Pose, Camera]:
    """From the matrices that take the base's frame and the optical frame into the map.

    All that is kept of the configured camera is the tilts that it can take, if it has several.
    """
    eye = viewpoint_from_matrix(optical)
    x, y, yaw = float(base[0, 3]), float(base[1, 3]), math.atan2(base[1, 0], base[0, 0])
    dx, dy, height = eye.x - x, eye.y - y, float(optical[2, 3])
    if abs(roll_from_matrix(optical)) > UPSIDE_DOWN:
        raise InputError("The camera cannot be used: TF has it upside down. Check its mounting.")
    fixed = len(configured.pitches) == 1
    try:
        camera = Camera(
            height=round(height, 3),
            forward=round(dx * math.cos(yaw) + dy * math.sin(yaw), 3),
            left=round(dy * math.cos(yaw) - dx * math.sin(yaw), 3),
            yaw_deg=_degrees(wrap_angle(eye.yaw - yaw)),
            hfov_deg=_degrees(field_of_view(info.width, info.k[0])),
            vfov_deg=_degrees(field_of_view(info.height, info.k[4])),
            width=max(info.width // max(info.binning_x, 1), 1),
            pitches_deg=(_degrees(eye.pitch),) if fixed else configured.pitches_deg,
        )
    except ValidationError:
        raise InputError(
            f"The camera cannot be used: camera_info gives {info.width} x {info.height} pixels, "
            f"fx {info.k[0]:g} and fy {info.k[4]:g}, and TF puts it {height:.2f} m above the "
            f"floor and {math.hypot(dx, dy):.2f} m from the base, at a pitch of "
            f"{math.degrees(eye.pitch):.0f} degrees. Check its calibration and its mounting."
        ) from None
    # Rounding drops the last bits' noise, which could tip a point over the edge of a cell.
    return Pose(round(x, 12), round(y, 12), round(yaw, 12), eye.pitch), camera


def _degrees(angle: float) -> float:
    return round(math.degrees(angle), 3)
