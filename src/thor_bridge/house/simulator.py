"""The robot in a furnished map: its moves, what it detects, and whether it has succeeded."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array, csgraph

from cos_search import Config, Detection, Grid, InputError, Pose
from cos_search.arrays import Floats, Ints
from cos_search.models.actions import HEADINGS, TILTS, TURN, TURNS, Action, heading_of
from cos_search.models.camera import in_frustum
from cos_search.models.geometry import wrap_angle
from cos_search.models.map_file import read_map
from cos_search.names import resolve
from thor_bridge.embedded.detector import SimulatedDetector
from thor_bridge.embedded.scenes import Scene, SceneObject
from thor_bridge.house.flat import draw_flat
from thor_bridge.house.floor import Floor
from thor_bridge.house.furnishing import Furnisher

# Nav2 stops this far short of a goal.
GOAL_TOLERANCE = 0.25
# The margin for an object that the camera can see only from farther than the stand-off.
DISTANT_MARGIN = 0.75
SIGHT = 10.0


def _sized(item: SceneObject, config: Config) -> SceneObject:
    """A point is given its class's usual size, for a detector that reports sizes."""
    side = config.rates(item.label).usual_size or 0.0
    return replace(item, size=(0.7 * side, 0.7 * side, side))


class HouseSimulator:
    """One robot in a Nav2 map, or with no `map_path` in a small flat.

    The seed sets the objects, the start and the detector's errors. Each step ends off its mark by
    `pose_noise`, a standard deviation in metres and in radians.
    """

    def __init__(
        self,
        map_path: str | Path | None,
        config: Config,
        seed: int = 0,
        robot_radius: float = 0.2,
        pose_noise: float = 0.0,
    ) -> None:
        if seed < 0 or not 0 <= robot_radius <= 5 or not 0 <= pose_noise <= 0.1:
            raise InputError(
                "Give a seed of 0 or more, a robot_radius from 0 to 5 and a pose_noise from 0 to "
                f"0.1, not {seed}, {robot_radius} and {pose_noise}."
            )
        occupancy = read_map(map_path) if map_path else draw_flat()
        self.floor = Floor(occupancy)
        self.camera = config.camera
        furnisher = Furnisher(self.floor, robot_radius, seed)
        groups = furnisher.furnish()
        self._anchors = {target: group.anchor for group, _ in groups for target in group.targets}
        self.targets = list(self._anchors)
        """The small classes, each of which has one instance."""

        x, y = furnisher.start.tolist()
        self.grid = Grid.from_occupancy(
            occupancy.values, occupancy.resolution, occupancy.origin, robot_radius, (x, y)
        )
        objects = tuple(_sized(item, config) for _, members in groups for item in members)
        self.scene = Scene("house", "house", (), (x, y), objects)
        self._centres = np.array([item.centre for item in objects])
        rates = {label: config.rates(label) for label in config.detector.classes}
        self.detector = SimulatedDetector(self.scene, rates, seed, perfect=False)
        self._stand_off = config.task.stand_off
        self._success_distances: dict[int, float] = {}
        self._pitches = self.camera.pitches
        self._pose_noise = pose_noise
        self._random = np.random.default_rng([seed, 1])
        self._stand = self._start = int(self.grid.nearest_stands(furnisher.start)[1])
        self._heading = int(furnisher.heading * HEADINGS)
        self._tilt = self.camera.nearest_tilt(0)
        self.pose = self._mark()
        """Where the base is now, and the camera's pitch."""

    def anchor(self, target: str) -> str:
        """The class of the furniture that a target is kept near."""
        return self._anchors[resolve(target, self._anchors, "target")]

    def detect(self, pose: Pose | None = None) -> list[Detection]:
        """What the detector reports from here, or from `pose`."""
        pose = pose or self.pose
        visible = self._visible(pose)
        return self.detector.detect(self._viewpoint(pose), visible) if len(visible) else []

    def step(self, action: Action) -> bool:
        """Take an action. A blocked move, or a tilt past the last, does nothing and gives False."""
        if action is Action.Done:
            return True
        if action in TILTS:
            tilt = self._tilt + TILTS[action]
            if not 0 <= tilt < len(self._pitches):
                return False
            self._tilt = tilt
            self.pose = Pose(self.pose.x, self.pose.y, self.pose.yaw, self._pitches[tilt])
            return True
        if action is Action.MoveAhead:
            if (ahead := int(self.grid.ahead[self._stand, self._heading])) < 0:
                return False
            self._stand = ahead
        else:
            self._heading = (self._heading + TURNS[action]) % HEADINGS
        mark = self._mark()
        dx, dy, turn = self._random.normal(0, self._pose_noise, 3).tolist()
        self.pose = Pose(mark.x + dx, mark.y + dy, mark.yaw + turn, mark.pitch)
        return True

    def teleport(self, pose: Pose) -> None:
        """Stand exactly at `pose`. Steps go on from the nearest stand, heading and tilt."""
        if self.floor.clearance_at(pose.x, pose.y) <= 0:
            raise InputError(f"{pose} is not in the map's free space. Choose a free place.")
        self.grid.check_on_map(pose)
        self._stand = int(self.grid.nearest_stands(np.array([pose.x, pose.y]))[1])
        self._heading, self._tilt = heading_of(pose.yaw), self.camera.nearest_tilt(pose.pitch)
        self.pose = pose

    def positions(self, label: str) -> Floats:
        """(N, 3) true centres of a class's instances: for evaluation, never for the search."""
        return self.scene.positions(label)

    def visible(self, label: str) -> Floats:
        """Those of `positions` that are visible from here."""
        seen = np.intersect1d(self.scene.instances(label), self._visible(self.pose))
        return np.asarray(self._centres[seen.astype(int)])

    def succeeded(self, target: str, pose: Pose | None = None) -> bool:
        """Whether an instance is visible and near enough, from here or from `pose`."""
        pose = pose or self.pose
        return any(
            self._seen_at(pose, index) <= self._success_distance(index)
            for index in self.scene.instances(target)
        )

    def can_see(self, target: str) -> bool:
        """Whether Done succeeds from some stand, heading and tilt."""
        return self.shortest_path(target) is not None

    def shortest_path(self, target: str) -> float | None:
        """Metres from the start to the nearest stand where Done can succeed, if there is one."""
        stands, ahead = self.grid.stands, self.grid.ahead
        tails, headings = np.nonzero(ahead >= 0)
        heads = ahead[tails, headings]
        lengths = np.linalg.norm(stands[heads] - stands[tails], axis=1)
        links = coo_array((lengths, (tails.astype(np.int32), heads)), (len(stands), len(stands)))
        travel = csgraph.dijkstra(links.tocsr(), indices=self._start)
        shortest = math.inf
        for index in self.scene.instances(target):
            limit = self._success_distance(index)
            for stand in self._stands_near(index, limit):
                if travel[stand] < shortest and self._nearest_view(stand, index) <= limit:
                    shortest = float(travel[stand])
        return shortest if shortest < math.inf else None

    def _mark(self) -> Pose:
        x, y = self.grid.stands[self._stand].tolist()
        return Pose(x, y, wrap_angle(self._heading * TURN), self._pitches[self._tilt])

    def _viewpoint(self, pose: Pose) -> Pose:
        """The camera at the nearest cell centre, heading and tilt, so that jitter draws nothing."""
        size, (left, bottom) = self.grid.resolution, self.grid.origin
        x = left + ((pose.x - left) // size + 0.5) * size
        y = bottom + ((pose.y - bottom) // size + 0.5) * size
        pitch = self._pitches[self.camera.nearest_tilt(pose.pitch)]
        return self.camera.eye(Pose(x, y, heading_of(pose.yaw) * TURN, pitch))

    def _visible(self, pose: Pose) -> Ints:
        eye = self.camera.eye(pose)
        near = np.hypot(self._centres[:, 0] - eye.x, self._centres[:, 1] - eye.y) <= SIGHT
        clear = np.flatnonzero(near & self.floor.in_sight(eye.x, eye.y, self._centres))
        frustum = self.camera.frustum(eye.yaw, eye.pitch)
        offsets = self._centres[clear] - (eye.x, eye.y, self.camera.height)
        return clear[[in_frustum(frustum, *offset) for offset in offsets.tolist()]]

    def _seen_at(self, pose: Pose, index: int) -> float:
        """Metres in the plane from the camera to an object, or infinity if it is not visible."""
        eye, centre = self.camera.eye(pose), self.scene.objects[index].centre
        point = self._centres[index : index + 1]
        seen = self.camera.sees(pose, centre) and self.floor.in_sight(eye.x, eye.y, point)[0]
        return math.dist((eye.x, eye.y), centre[:2]) if seen else math.inf

    def _nearest_view(self, stand: int, index: int) -> float:
        x, y = self.grid.stands[stand].tolist()
        views = (Pose(x, y, h * TURN, pitch) for h in range(HEADINGS) for pitch in self._pitches)
        return min(self._seen_at(view, index) for view in views)

    def _stands_near(self, index: int, reach: float) -> dict[int, float]:
        """The least distance that the camera can have from an object, by stand, nearest first."""
        least = np.linalg.norm(self.grid.stands - self._centres[index, :2], axis=1)
        least -= math.hypot(self.camera.forward, self.camera.left)
        order = np.argsort(least)[: np.count_nonzero(least <= reach)]
        return dict(zip(order.tolist(), least[order].tolist(), strict=True))

    def _success_distance(self, index: int) -> float:
        if index not in self._success_distances:
            nearest = SIGHT - DISTANT_MARGIN
            for stand, least in self._stands_near(index, nearest).items():
                if least >= nearest:
                    break
                nearest = min(nearest, self._nearest_view(stand, index))
            usual = self._stand_off + GOAL_TOLERANCE
            self._success_distances[index] = usual if nearest <= usual else nearest + DISTANT_MARGIN
        return self._success_distances[index]
