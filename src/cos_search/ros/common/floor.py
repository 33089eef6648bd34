"""Where the floor is. The search counts heights from it, and a map's z = 0 may be anywhere."""

import re

import numpy as np

from cos_search.arrays import Floats
from cos_search.ros.common.transforms import TransformBuffer, TransformUnavailableError

FOOTPRINT = re.compile(r"(^|[/_])footprint(_link)?$", re.IGNORECASE)
FOOT = re.compile(r"(^|[/_])(foot|toe|sole)($|_)", re.IGNORECASE)
# Metres. A base this near to the map's plane is a wheeled one, at the height of its axle.
AXLE = 0.2
# Metres. If the camera is higher than this above that plane, the plane is not the robot's floor.
TALLEST = 2.0


class Floor:
    """The floor under the robot, for one search. It follows the base, as a z may drift."""

    def __init__(self, transforms: TransformBuffer, base: str, base_height: float = -1.0) -> None:
        """A `base_height` of 0 or more is that of the base above the floor, whatever TF has."""
        self._transforms, self._base, self._given = transforms, base.lstrip("/"), base_height
        self._guessed: float | None = None
        self.doubt = ""
        """What had to be guessed, and how to settle it."""

    def under(self, base: Floats, camera: Floats, stamp: int, plane: float) -> float:
        """Its z in the map, given two matrices into the map, and the z of the map's origin."""
        self.doubt, z = "", float(base[2, 3])
        if self._given >= 0:
            return z - self._given
        for frames in self._grounded():
            places = (self._in_base(frame, stamp) for frame in frames)
            if heights := [float(base[2] @ place) for place in places if place is not None]:
                return min(heights)
        if self._guessed is None:
            self._guessed = z - plane if z >= plane and camera[2, 3] - plane <= TALLEST else 0.0
        if self._guessed > AXLE or abs(z - self._guessed - plane) > AXLE:
            where = f"{self._guessed:.2f} m above" if self._guessed else "on"
            self.doubt = (
                f"TF has no base_footprint, so {self._base[:80]} is taken to be {where} the floor. "
                "If it is not, publish that frame or set the belief's base_height."
            )
        return z - self._guessed

    def _grounded(self) -> list[list[str]]:
        """Sets of frames whose lowest is on the floor, the most trusted first."""
        if FOOTPRINT.search(self._base):
            return [[self._base]]
        below = self._transforms.descendants(self._base)
        # Other robots may share the tree, so any further relative must share the base's prefix.
        named = self._base[: self._base.rfind("/") + 1] + "base_footprint"
        footprints = filter(FOOTPRINT.search, self._transforms.ancestors(self._base) + below)
        return [list(footprints)[:1] or [named], list(filter(FOOT.search, below))]

    def _in_base(self, frame: str, stamp: int) -> Floats | None:
        # Joints may be published later than the base, and no view should wait for them.
        for time in (stamp, 0):
            try:
                return np.asarray(self._transforms.lookup(self._base, frame, time)[:, 3])
            except TransformUnavailableError:
                continue
        return None


def above(floor: float, into_map: Floats) -> Floats:
    """The same matrix, giving heights above the floor in place of the map's z."""
    lowered = into_map.copy()
    lowered[2, 3] -= floor
    return lowered
