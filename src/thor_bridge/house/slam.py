"""The map that slam_toolbox would publish, with its defaults in sync mode, as the robot drives.

Scans are placed where they were taken, and not by matching. The map's frame is the house's own,
until it drifts.
"""

import math
from dataclasses import dataclass

import numpy as np

from cos_search import InputError, Pose
from cos_search.arrays import Floats
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.geometry import wrap_angle
from thor_bridge.house.base import compose, invert
from thor_bridge.house.floor import Floor
from thor_bridge.house.scan_grid import ScanGrid

# The RPLIDAR A1 as TurtleBot 4's description has it. A beam with no return clears nothing.
BEAMS = np.linspace(-math.pi, math.pi, 640, endpoint=False)
RANGE, RANGE_NOISE = (0.164, 12.0), 0.01
# slam_toolbox's minimum_travel_distance and minimum_travel_heading. Its mapper keeps a scan that is
# either of them from the last that it kept.
LEAST_TRAVEL, LEAST_TURN = 0.5, 0.5
# In sync mode it is offered only scans this far apart. So a turn on the spot adds none, and a
# straight drive only every second one.
SCAN_SPACING = LEAST_TRAVEL * math.sqrt(0.8)
# Its map_update_interval, in seconds.
UPDATE_INTERVAL = 5


@dataclass(frozen=True)
class Drift:
    """The heading goes wrong by `turn` radians a metre, until a loop closes every `loop` metres."""

    turn: float = 0.01
    loop: float = 10.0

    def __post_init__(self) -> None:
        if not (abs(self.turn) <= 0.1 and self.loop > 0):
            raise InputError(
                "Give a drift of at most 0.1 radians a metre, and a loop of more than 0 metres, "
                f"not {self.turn} and {self.loop}."
            )


class Slam:
    """Starts with one scan. Poses that it is given are the true ones."""

    def __init__(self, floor: Floor, start: Pose, seed: int, drift: Drift | None = None) -> None:
        self.error = Pose(0, 0)
        """Where the house's frame is in the map's."""
        self.closures = 0
        self._floor, self._drift = floor, drift
        self._random = np.random.default_rng([seed, 5])
        self._true_scans: list[Floats] = []
        self._grid = ScanGrid()
        self._pose, self._offered_at, self._since_closure = start, start, 0.0
        self._scan(start)
        self.map: OccupancyMap = self._grid.map()
        """The last edition."""
        self._is_stale = False

    def follow(self, pose: Pose) -> None:
        """The robot has moved on to `pose`."""
        if self._drift:
            self._go_astray(pose, self._drift)
        self._pose = pose
        if pose.distance_to(self._offered_at) < SCAN_SPACING:
            return
        self._offered_at, last = pose, self._scanned_at
        if (
            pose.distance_to(last) >= LEAST_TRAVEL
            or abs(wrap_angle(pose.yaw - last.yaw)) >= LEAST_TURN
        ):
            self._scan(pose)

    def update(self) -> OccupancyMap:
        """Make the next edition, which is the same object if there has been no new scan."""
        if self._is_stale:
            self.map, self._is_stale = self._grid.map(), False
        return self.map

    def in_map(self, pose: Pose) -> Pose:
        """A true pose as the robot believes it to be."""
        return _moved(self.error, pose)

    def in_house(self, pose: Pose) -> Pose:
        """Where a pose in the map's frame really is."""
        return _moved(invert(self.error), pose)

    def _scan(self, pose: Pose) -> None:
        angles = BEAMS + pose.yaw
        ranges = self._floor.ranges(pose.x, pose.y, angles, RANGE[1])
        ranges += self._random.normal(0, RANGE_NOISE, len(BEAMS))
        kept = (RANGE[0] < ranges) & (ranges < RANGE[1])
        returns = ranges[kept] * np.exp(1j * angles[kept])
        points = complex(pose.x, pose.y) + np.append(0, returns)
        placed = complex(self.error.x, self.error.y) + points * np.exp(1j * self.error.yaw)
        self._true_scans.append(np.column_stack([points.real, points.imag]))
        self._grid.add(np.column_stack([placed.real, placed.imag]))
        self._scanned_at, self._is_stale = pose, True

    def _go_astray(self, pose: Pose, drift: Drift) -> None:
        metres = pose.distance_to(self._pose)
        self._since_closure += metres
        if self._since_closure < drift.loop:
            about_robot = compose(Pose(pose.x, pose.y, drift.turn * metres), Pose(-pose.x, -pose.y))
            self.error = compose(self.error, about_robot)
            return
        # The pose snaps back at once, and the map only with its next edition.
        self.error, self._since_closure = Pose(0, 0), 0.0
        self.closures += 1
        self._grid, self._is_stale = ScanGrid(), True
        for scan in self._true_scans:
            self._grid.add(scan)


def _moved(frame: Pose, pose: Pose) -> Pose:
    moved = compose(frame, pose)
    return Pose(moved.x, moved.y, moved.yaw, pose.pitch)
