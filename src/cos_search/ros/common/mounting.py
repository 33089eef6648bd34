"""The robot's pose and its camera, as TF and CameraInfo give them."""

import math

from pydantic import ValidationError
from sensor_msgs.msg import CameraInfo

from cos_search import InputError, Pose
from cos_search.arrays import Floats
from cos_search.imaging.lens import Calibration
from cos_search.models.camera import Camera
from cos_search.models.geometry import roll_from_matrix, viewpoint_from_matrix, wrap_angle


def calibration(info: CameraInfo) -> Calibration:
    """Or an error that names camera_info."""
    try:
        # P may stand in for a K that was left empty, but not for one that is half filled.
        if (info.k[0] > 0) != (info.k[4] > 0):
            raise InputError(
                f"It gives fx {info.k[0]:g} and fy {info.k[4]:g}. Calibrate the camera."
            )
        lens = Calibration.from_msg(info)
        _ = lens.pinhole
    except InputError as error:
        raise InputError(f"camera_info cannot be used. {error}") from None
    return lens


def roll(optical: Floats, info: CameraInfo) -> float:
    """Radians by which the left side of the camera that `measure` gives is raised."""
    return roll_from_matrix(optical @ calibration(info).pinhole.to_optical)


def measure(
    base: Floats, optical: Floats, info: CameraInfo, configured: Camera
) -> tuple[Pose, Camera]:
    """From the matrices that take the base's frame and the optical frame into the map.

    Their z is the height above the floor. The fields of view are the image's own, at any roll.
    All that is kept of the configured camera is the tilts that it can take, if it has several.
    """
    pinhole = calibration(info).pinhole
    eye = viewpoint_from_matrix(optical @ pinhole.to_optical)
    pitch = min(max(eye.pitch, -math.pi / 2), math.pi / 2)
    x, y, yaw = float(base[0, 3]), float(base[1, 3]), math.atan2(base[1, 0], base[0, 0])
    dx, dy, height = eye.x - x, eye.y - y, float(optical[2, 3])
    fixed = len(configured.pitches) == 1
    try:
        camera = Camera(
            height=round(height, 3),
            forward=round(dx * math.cos(yaw) + dy * math.sin(yaw), 3),
            left=round(dy * math.cos(yaw) - dx * math.sin(yaw), 3),
            yaw_deg=_degrees(wrap_angle(eye.yaw - yaw)),
            hfov_deg=_degrees(pinhole.hfov),
            vfov_deg=_degrees(pinhole.vfov),
            width=pinhole.width,
            pitches_deg=(_degrees(pitch),) if fixed else configured.pitches_deg,
        )
    except ValidationError:
        raise InputError(
            f"The camera cannot be used: camera_info gives {info.width} x {info.height} pixels, "
            f"fx {info.k[0]:g} and fy {info.k[4]:g}, and TF puts it {height:.2f} m above the "
            f"floor and {math.hypot(dx, dy):.2f} m from the base. Check its calibration, its "
            "mounting and the belief's base_height."
        ) from None
    # Rounding drops the last bits' noise, which could tip a point over the edge of a cell.
    return Pose(round(x, 12), round(y, 12), round(yaw, 12), pitch), camera


def _degrees(angle: float) -> float:
    return round(math.degrees(angle), 3)
