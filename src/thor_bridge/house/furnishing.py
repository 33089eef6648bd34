"""Puts groups of COCO objects in a map, as a home has them. Knows of no camera and no search."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError
from thor_bridge.embedded.scenes import SceneObject
from thor_bridge.house.floor import Floor

# Heights of an object's centre, in metres.
FLOOR, LOW, TABLE, COUNTER = 0.1, 0.45, 0.8, 0.95
GROUP_SEPARATION = 4.0
GROUP_RADIUS = 1.5
OBJECT_SEPARATION = 0.45
# An object is in sight of a place for the robot this near, and keeps this near to something solid.
APPROACH = 0.7
BESIDE_SOLID = 0.6
# The robot starts, and approaches objects, with this much room to spare.
ELBOW_ROOM = 0.1
# A spot on furniture is drawn this many times as often as one over free floor.
FURNITURE_WEIGHT = 8
SPOT_SPACING = 0.1
ATTEMPTS = 50


@dataclass(frozen=True)
class Group:
    """A piece of furniture and what is kept near it, with the heights that each may have."""

    anchor: str
    height: float
    companions: tuple[tuple[str, float], ...]
    targets: dict[str, tuple[float, ...]]


GROUPS = (
    Group("couch", LOW, (("tv", COUNTER),), {"remote": (LOW,), "vase": (LOW, TABLE)}),
    Group(
        "refrigerator",
        COUNTER,
        (("microwave", COUNTER), ("oven", LOW)),
        {"cup": (TABLE, COUNTER), "bottle": (FLOOR, COUNTER)},
    ),
    Group("bed", LOW, (("laptop", TABLE),), {"book": (LOW, TABLE), "teddy bear": (FLOOR, LOW)}),
    Group("dining table", TABLE, (("chair", LOW), ("chair", LOW)), {"bowl": (TABLE,)}),
    Group("toilet", LOW, (("sink", TABLE),), {"toothbrush": (COUNTER,)}),
    Group("bicycle", LOW, (("backpack", FLOOR),), {"sports ball": (FLOOR,)}),
)


class Furnisher:
    """Draws objects and a start in the largest area that a robot of this radius can drive in."""

    def __init__(self, floor: Floor, robot_radius: float, seed: int) -> None:
        self._floor = floor
        self._random = np.random.default_rng(seed)
        areas, count = ndimage.label(floor.clearance >= robot_radius + ELBOW_ROOM)
        if not count:
            raise InputError(
                f"The map has no room for a robot of radius {robot_radius:g} m. "
                "Check robot_radius, and the map's resolution and thresholds."
            )
        drivable = areas == 1 + np.bincount(areas.ravel())[1:].argmax()
        away, nearest = ndimage.distance_transform_edt(~drivable, return_indices=True)
        suits = (floor.pieces >= 0) & (floor.clearance <= BESIDE_SOLID)
        suits &= away * floor.resolution <= APPROACH
        stride = max(1, round(SPOT_SPACING / floor.resolution))
        pixels = np.argwhere(suits[::stride, ::stride]) * stride
        self._spots = floor.centres(pixels)
        self._on_furniture = floor.pieces[tuple(pixels.T)] > 0
        self._approaches = floor.centres(nearest[:, pixels[:, 0], pixels[:, 1]].T)
        self.start: Floats = floor.centres(self._random.choice(np.argwhere(drivable)))
        self.heading = self._random.random()
        """The share of a full turn that the robot starts at."""

    def furnish(self) -> list[tuple[Group, list[SceneObject]]]:
        """Every group that there is room for, each with its objects, the anchor first."""
        placed: list[tuple[Group, list[SceneObject]]] = []
        apart = np.full(len(self._spots), np.inf)
        for index in self._random.permutation(len(GROUPS)):
            roomy = np.flatnonzero(apart >= GROUP_SEPARATION)
            for spot in self._shuffled(roomy)[:ATTEMPTS]:
                if objects := self._arrange(GROUPS[index], spot):
                    placed.append((GROUPS[index], objects))
                    apart = np.minimum(apart, self._distances(spot))
                    break
        if not placed:
            raise InputError("The map has no room for a group of objects. Use a larger one.")
        return sorted(placed, key=lambda pair: GROUPS.index(pair[0]))

    def _arrange(self, group: Group, anchor: int) -> list[SceneObject] | None:
        if not self._approachable(anchor):
            return None
        around = np.flatnonzero(self._distances(anchor) <= GROUP_RADIUS)
        # Seen from beside the anchor, so that no wall parts the group.
        x, y = self._approaches[anchor]
        near = self._shuffled(around[self._floor.in_sight(x, y, self._spots[around])])
        targets = [(label, self._random.choice(among)) for label, among in group.targets.items()]
        members = [(group.anchor, group.height), *group.companions, *targets]
        spots = [anchor]
        for _, height in members[1:]:
            gaps = np.linalg.norm(self._spots[near] - self._spots[spots[-1]], axis=1)
            near = near[gaps >= OBJECT_SEPARATION]
            fitting = near[~self._on_furniture[near]] if height == FLOOR else near
            spot = next(filter(self._approachable, fitting), None)
            if spot is None:
                return None
            spots.append(spot)
        return [
            SceneObject(label, (float(x), float(y), float(height)), size=(0, 0, 0))
            for (label, height), (x, y) in zip(members, self._spots[spots], strict=True)
        ]

    def _shuffled(self, spots: Ints) -> Ints:
        weights = np.where(self._on_furniture[spots], FURNITURE_WEIGHT, 1)
        return spots[np.argsort(self._random.exponential(1 / weights))]

    def _approachable(self, spot: int) -> bool:
        x, y = self._approaches[spot]
        return bool(self._floor.in_sight(x, y, self._spots[spot : spot + 1])[0])

    def _distances(self, spot: int) -> Floats:
        return np.asarray(np.linalg.norm(self._spots - self._spots[spot], axis=1))
