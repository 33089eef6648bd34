"""Noticing poses whose y points up in an optical frame, as an OAK camera's may."""

from sensor_msgs.msg import CameraInfo

from cos_search.imaging.lens import Calibration
from cos_search.models.geometry import Point

# A share of the image within which a pose and its box's centre agree.
AGREE = 0.03


class MirrorCheck:
    """Compares each pose with its box in pixels, whose rows always count downwards."""

    def __init__(self) -> None:
        self._upright = self._mirrored = 0

    @property
    def is_mirrored(self) -> bool:
        """By a clear majority of the reports that could tell."""
        return self._mirrored > 2 * self._upright

    def count(self, point: Point, pixel: tuple[float, float], info: CameraInfo) -> None:
        """Take in one report. Near the middle row, it says nothing."""
        x, y, z = point
        if z > 0:
            calibration = Calibration.from_msg(info)
            upright, mirrored = (_fits(calibration, (x, side, z), pixel) for side in (y, -y))
            self._upright += upright and not mirrored
            self._mirrored += mirrored and not upright


def _fits(calibration: Calibration, point: Point, pixel: tuple[float, float]) -> bool:
    """The box is in the network's input, of a size that the column gives away.

    That input is the image scaled, squeezed into a square, or cropped to one.
    """
    (width, height), [(u, v)] = calibration.size, calibration.raw.pixels([point]).tolist()
    across, down, cropped = u / width, v / height, 0.5 + (u - width / 2) / height
    return any(
        abs(pixel[1] * column / (pixel[0] * aspect) - down) < AGREE
        for column, aspect in ((across, height / width), (across, 1), (cropped, 1))
        if pixel[0] > 0
    )
