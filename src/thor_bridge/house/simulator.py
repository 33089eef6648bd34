"""The robot in a building: its moves, what it senses, and whether it has succeeded."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cos_search import Config, Detection, InputError, Pose
from cos_search.arrays import Floats
from cos_search.imaging.frame import Box, Depth, Frame
from cos_search.maps.map_file import read_map
from cos_search.models.actions import HEADINGS, TILTS, TURN, TURNS, Action, heading_of
from cos_search.models.geometry import wrap_angle
from cos_search.names import resolve
from thor_bridge.house.detector import HouseDetector
from thor_bridge.house.episode import in_house, in_map
from thor_bridge.house.flat import draw_flat
from thor_bridge.house.house import House
from thor_bridge.house.procthor import choose_house

# A find is a place this near to an instance, declared by a robot that near to it.
FIND_ERROR, FIND_DISTANCE = 0.5, 2.0
# Nav2 stops this far short of a goal.
GOAL_TOLERANCE = 0.25
# The margin for an object that the camera can see only from farther than the stand-off.
DISTANT_MARGIN = 0.75
SIGHT = 10.0


class HouseSimulator:
    """One robot in a `House`, a house file's first house, a Nav2 map, or with None a small flat.

    The seed sets the start, the detector's errors, and the objects of a map or the flat. Each step
    ends off its mark by `pose_noise`, a standard deviation in metres and in radians.
    """

    def __init__(
        self,
        map_path: House | str | Path | None,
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
        if isinstance(map_path, str | Path):
            map_path = choose_house(map_path)
        self.house = map_path if isinstance(map_path, House) else None
        """None in a map that was furnished for this seed."""
        self.camera, self.robot_radius = config.camera, robot_radius
        if isinstance(map_path, House):
            setup = in_house(map_path, config, seed, robot_radius)
        else:
            setup = in_map(
                read_map(map_path) if map_path else draw_flat(), config, seed, robot_radius
            )
        self._world = world = setup.world
        self.scene, self.floor, self.grid = world.scene, world.floor, world.grid
        self._anchors = setup.anchors
        self.targets = list(self._anchors)
        """The small classes to look for: of one instance each in a map, and rare in a house."""
        rates = {label: config.rates(label) for label in config.detector.classes}
        self.detector = HouseDetector(setup.reported, rates, seed, world.renderer)
        self._stand_off = config.task.stand_off
        self._success_distances: dict[int, float] = {}
        self._pitches = self.camera.pitches
        self._arm = math.hypot(self.camera.forward, self.camera.left)
        self._pose_noise = pose_noise
        self._random = np.random.default_rng([seed, 1])
        self._waypoint = self._start = setup.start
        self._heading = int(setup.heading * HEADINGS)
        self._tilt = self.camera.nearest_tilt(0)
        self.pose = self._mark()
        """Where the base is now, and the camera's pitch."""

    def anchor(self, target: str) -> str:
        """The class of the furniture that a target is kept near."""
        return self._anchors[resolve(target, self._anchors, "target")]

    def detect(self, pose: Pose | None = None) -> list[Detection]:
        """What the detector reports from here, or from `pose`."""
        pose = pose or self.pose
        visible = self._world.visible(pose)
        return self.detector.detect(self._viewpoint(pose), visible, self.camera.eye(pose))

    def depth(self, size: tuple[int, int] = (96, 72), pose: Pose | None = None) -> Depth:
        """Metres along the optical axis, (width, height) pixels large, from here or from `pose`."""
        return self._world.renderer.depth(self.camera.eye(pose or self.pose), size)

    def render(self, size: tuple[int, int], pose: Pose | None = None) -> Frame:
        """The colour image too, with the intrinsics."""
        return self._world.renderer.render(self.camera.eye(pose or self.pose), size)

    def labelled_boxes(self, size: tuple[int, int]) -> list[Box]:
        """The true box of each object's pixels in `render`: for training, never for the search."""
        return self._world.renderer.labelled_boxes(self.camera.eye(self.pose), size)

    def warm_up(self) -> None:
        """Load the kernels of the senses, some of which a first view may not happen to need."""
        self._world.visible(self.pose)
        self.camera.sees(self.pose, (0.0, 0.0, 0.0))
        self._world.renderer.surfaces(self.pose, (1, 1))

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
            if (ahead := int(self.grid.ahead[self._waypoint, self._heading])) < 0:
                return False
            self._waypoint = ahead
        else:
            self._heading = (self._heading + TURNS[action]) % HEADINGS
        mark = self._mark()
        dx, dy, turn = self._random.normal(0, self._pose_noise, 3).tolist()
        self.pose = Pose(mark.x + dx, mark.y + dy, mark.yaw + turn, mark.pitch)
        return True

    def teleport(self, pose: Pose) -> None:
        """Stand exactly at `pose`. Steps go on from the nearest waypoint, heading and tilt."""
        if self.floor.clearance_at(pose.x, pose.y) <= 0:
            raise InputError(f"{pose} is not in the map's free space. Choose a free place.")
        self.grid.check_on_map(pose)
        self._waypoint = int(self.grid.nearest_waypoints(np.array([pose.x, pose.y]))[1])
        self._heading, self._tilt = heading_of(pose.yaw), self.camera.nearest_tilt(pose.pitch)
        self.pose = pose

    def positions(self, label: str) -> Floats:
        """(N, 3) true centres of a class's instances: for evaluation, never for the search."""
        return self.scene.positions(label)

    def visible(self, label: str) -> Floats:
        """Those of `positions` that are visible from here."""
        seen = np.intersect1d(self.scene.instances(label), self._world.visible(self.pose))
        return np.asarray(self._world.centres[seen.astype(int)])

    def succeeded(self, target: str, pose: Pose | None = None) -> bool:
        """Whether an instance is visible and near enough, from here or from `pose`."""
        pose = pose or self.pose
        return any(
            self._world.seen_at(pose, index) <= self._success_distance(index)
            for index in self.scene.instances(target)
        )

    def is_find(self, target: str, place: Sequence[float], pose: Pose | None = None) -> bool:
        """Whether (x, y, z) is within 0.5 m of an instance, and the robot within 2 m of that."""
        pose = pose or self.pose
        return any(
            math.dist(place, centre) <= FIND_ERROR
            and math.dist((pose.x, pose.y), centre[:2]) <= FIND_DISTANCE
            for centre in self.positions(target).tolist()
        )

    def can_see(self, target: str) -> bool:
        """Whether there is a `shortest_path`."""
        return self.shortest_path(target) is not None

    def shortest_path(self, target: str) -> float | None:
        """Metres from the start to the nearest waypoint where Done can succeed, if there is one.

        In a `House`, that is a waypoint which sees an instance from within 1.5 m.
        """
        goals = self._world.near_views if self.house else self._goals
        waypoints = [
            waypoint for index in self.scene.instances(target) for waypoint in goals(index)
        ]
        shortest = float(self._world.travel(self._start)[waypoints].min(initial=math.inf))
        return shortest if shortest < math.inf else None

    def _mark(self) -> Pose:
        x, y = self.grid.waypoints[self._waypoint].tolist()
        return Pose(x, y, wrap_angle(self._heading * TURN), self._pitches[self._tilt])

    def _viewpoint(self, pose: Pose) -> Pose:
        """The camera at the nearest cell centre, heading and tilt, so that jitter draws nothing."""
        size, (left, bottom) = self.grid.resolution, self.grid.origin
        x = left + ((pose.x - left) // size + 0.5) * size
        y = bottom + ((pose.y - bottom) // size + 0.5) * size
        pitch = self._pitches[self.camera.nearest_tilt(pose.pitch)]
        return self.camera.eye(Pose(x, y, heading_of(pose.yaw) * TURN, pitch))

    def _goals(self, index: int) -> list[int]:
        limit = self._success_distance(index)
        near = self._world.waypoints_near(index, limit + self._arm)
        return [waypoint for waypoint in near if self._world.nearest_view(waypoint, index) <= limit]

    def _success_distance(self, index: int) -> float:
        if index not in self._success_distances:
            nearest = SIGHT - DISTANT_MARGIN
            for waypoint, distance in self._world.waypoints_near(
                index, nearest + self._arm
            ).items():
                if distance - self._arm >= nearest:
                    break
                nearest = min(nearest, self._world.nearest_view(waypoint, index))
            usual = self._stand_off + GOAL_TOLERANCE
            self._success_distances[index] = usual if nearest <= usual else nearest + DISTANT_MARGIN
        return self._success_distances[index]
