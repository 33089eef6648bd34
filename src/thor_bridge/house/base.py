"""A differential base whose wheels slip, and the localiser that makes up for them."""

import math

import numpy as np

from cos_search import Pose
from cos_search.models.geometry import wrap_angle
from thor_bridge.house.floor import Floor

# Each is (linear, angular).
TOP_SPEED = np.array([1.0, 2.0])
ACCELERATION = np.array([2.5, 3.2])
# Standard deviations of the share of the wheels' motion that is lost: for good, and in each step.
WHEEL_ERROR, SLIP = 0.01, 0.03
# Like AMCL, the localiser corrects only after some motion. Both are in metres and in radians.
CORRECTION_INTERVAL = 0.2
LOCALISATION_NOISE = 0.005


def compose(frame: Pose, pose: Pose) -> Pose:
    """A pose that is given in `frame`, in the frame's parent."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)
    x, y = frame.x + cos * pose.x - sin * pose.y, frame.y + sin * pose.x + cos * pose.y
    return Pose(x, y, wrap_angle(frame.yaw + pose.yaw))


def invert(frame: Pose) -> Pose:
    """Where a frame's parent is, seen from the frame."""
    return compose(Pose(0, 0, -frame.yaw), Pose(-frame.x, -frame.y))


class DifferentialBase:
    """A disc on a floor. `noise` scales the slip and the localiser's errors."""

    def __init__(
        self, floor: Floor, start: Pose, radius: float, seed: int, noise: float = 1.0
    ) -> None:
        self.floor, self.radius = floor, radius
        self.pose = Pose(start.x, start.y, start.yaw)
        """Where it really is."""
        self.odometry = self._last_corrected = Pose(0, 0)
        self.correction = self.pose
        """The odometry frame's origin in the map, as the localiser has it."""
        self.velocity = np.zeros(2)
        self._random = np.random.default_rng([seed, 2])
        self._noise = noise
        self._grip = 1 + self._random.normal(0, WHEEL_ERROR * noise, 2)

    @property
    def estimate(self) -> Pose:
        """Where TF says that it is."""
        return compose(self.correction, self.odometry)

    def drive(self, command: tuple[float, float], seconds: float) -> None:
        """Follow a (linear, angular) velocity for a short time. An obstacle stalls the wheels."""
        change = np.clip(command, -TOP_SPEED, TOP_SPEED) - self.velocity
        self.velocity += np.clip(change, -ACCELERATION * seconds, ACCELERATION * seconds)
        if not self.velocity.any():
            return
        grip = self._grip + self._random.normal(0, SLIP * self._noise, 2)
        if self._blocked(_rolled(self.pose, *(self.velocity * grip * seconds).tolist())):
            self.velocity[0] = 0
        self.pose = _rolled(self.pose, *(self.velocity * grip * seconds).tolist())
        self.odometry = _rolled(self.odometry, *(self.velocity * seconds).tolist())
        turned = abs(wrap_angle(self.odometry.yaw - self._last_corrected.yaw))
        if max(turned, self.odometry.distance_to(self._last_corrected)) >= CORRECTION_INTERVAL:
            error = Pose(*self._random.normal(0, LOCALISATION_NOISE * self._noise, 3).tolist())
            self.correction = compose(compose(self.pose, error), invert(self.odometry))
            self._last_corrected = self.odometry

    def _blocked(self, end: Pose) -> bool:
        start, floor = self.pose, self.floor
        # The map knows an edge only to a pixel. A base that touches may always back away.
        least = min(self.radius - floor.resolution, floor.clearance_at(start.x, start.y))
        direction = np.array([math.atan2(end.y - start.y, end.x - start.x)])
        crosses = floor.ranges(start.x, start.y, direction, start.distance_to(end))[0] < math.inf
        return bool(crosses) or floor.clearance_at(end.x, end.y) < least


def _rolled(pose: Pose, metres: float, turn: float) -> Pose:
    return compose(pose, Pose(metres * math.cos(turn / 2), metres * math.sin(turn / 2), turn))
