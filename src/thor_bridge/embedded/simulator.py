"""The robot in a scene: its moves, what it detects, and whether it has succeeded."""

import functools
import heapq
import math
from collections.abc import Iterable

import numpy as np

from cos_search import Config, Detection, Grid, Pose
from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.imaging.frame import Box, Frame
from cos_search.models.actions import HEADINGS, OFFSETS, TILTS, TURN, TURNS, Action, heading_of
from cos_search.models.geometry import wrap_angle
from cos_search.names import canonical
from thor_bridge.embedded.detector import SimulatedDetector, uniform_draws
from thor_bridge.embedded.rendering import Renderer
from thor_bridge.embedded.scenes import CELL, Scene, load_scene
from thor_bridge.embedded.visibility import Visibility

SUCCESS_DISTANCE = 1.0

Cell = tuple[int, int]


class EmbeddedSimulator:
    """One robot in one scene. The seed sets its first heading and its detector's errors.

    The detector reports the config's classes at their rates, and `extra_classes` at the
    config's default rates. A `perfect` one reports every visible instance exactly.
    """

    def __init__(
        self,
        scene: str | Scene,
        config: Config,
        seed: int = 0,
        perfect: bool = False,
        extra_classes: Iterable[str] = (),
    ) -> None:
        self.scene = load_scene(scene) if isinstance(scene, str) else scene
        self.camera = config.camera
        rates = {label: config.rates(label) for label in config.detector.classes}
        for label in extra_classes:
            if canonical(label) not in map(canonical, rates):
                rates[label] = config.detector.default
        self.detector = SimulatedDetector(self.scene, rates, seed, perfect)
        self._visibility = Visibility(self.scene, self.camera)
        self._reachable = {_cell_at(*point) for point in self.scene.reachable}
        self._pitches = self.camera.pitches
        self._cell = self._start = _cell_at(*self.scene.start)
        self._heading = int(uniform_draws(int(seed), self.scene.name)[0] * HEADINGS)
        self._tilt = self.camera.nearest_tilt(0)

    @functools.cached_property
    def grid(self) -> Grid:
        """The map that the robot is given."""
        return Grid.from_reachable(self.scene.reachable, bounds=self.scene.bounds, resolution=CELL)

    @property
    def pose(self) -> Pose:
        """Where the camera is now."""
        return _pose(self._cell, self._heading, self._pitches[self._tilt])

    def detect(self) -> list[Detection]:
        """What the detector reports from here."""
        pose = self.pose
        return self.detector.detect(pose, self._visibility.visible(pose))

    def render(self, size: tuple[int, int]) -> Frame:
        """The camera's colour and depth images from here, (width, height) pixels large."""
        return self._renderer.render(self.pose, size)

    def labelled_boxes(self, size: tuple[int, int]) -> list[Box]:
        """The true box of each object's pixels in `render`: for training, never for the search."""
        return self._renderer.labelled_boxes(self.pose, size)

    def teleport(self, pose: Pose) -> None:
        """Stand on the cell of `pose`, with the nearest heading and tilt."""
        cell = _cell_at(pose.x, pose.y)
        if cell not in self._reachable:
            raise InputError(f"{pose} is out of reach in {self.scene.name}. Choose a free cell.")
        self._cell, self._heading = cell, heading_of(pose.yaw)
        self._tilt = self.camera.nearest_tilt(pose.pitch)

    def step(self, action: Action) -> bool:
        """Take an action. A blocked move, or a tilt past the last, does nothing and gives False."""
        if action is Action.MoveAhead:
            di, dj = OFFSETS[self._heading]
            ahead = self._cell[0] + di, self._cell[1] + dj
            if ahead not in self._reachable:
                return False
            self._cell = ahead
        elif action in TURNS:
            self._heading = (self._heading + TURNS[action]) % HEADINGS
        elif action in TILTS:
            tilt = self._tilt + TILTS[action]
            if not 0 <= tilt < len(self._pitches):
                return False
            self._tilt = tilt
        return True

    def positions(self, label: str) -> Floats:
        """(N, 3) true centres of a class's instances: for evaluation, never for the search."""
        return self.scene.positions(label)

    def visible(self, label: str) -> Floats:
        """Those of `positions` that are visible from here."""
        seen = np.isin(self.scene.instances(label), self._visibility.visible(self.pose))
        return np.asarray(self.positions(label)[seen])

    def succeeded(self, target: str, pose: Pose | None = None) -> bool:
        """Whether an instance is visible within 1 m in the plane, from here or from `pose`."""
        pose = pose or self.pose
        near = self._near(_cell_at(pose.x, pose.y), self.scene.instances(target))
        return self._sees_any(pose, near)

    def shortest_path(self, target: str) -> float | None:
        """Metres from the start to the nearest cell where Done can succeed, if there is one."""
        instances = self.scene.instances(target)
        frontier, unvisited = [(0.0, self._start)], set(self._reachable)
        while frontier:
            length, cell = heapq.heappop(frontier)
            if cell not in unvisited:
                continue
            unvisited.remove(cell)
            near = self._near(cell, instances)
            views = (_pose(cell, h, pitch) for h in range(HEADINGS) for pitch in self._pitches)
            if near and any(self._sees_any(view, near) for view in views):
                return length
            for di, dj in OFFSETS:
                if (ahead := (cell[0] + di, cell[1] + dj)) in unvisited:
                    heapq.heappush(frontier, (length + CELL * math.hypot(di, dj), ahead))
        return None

    @functools.cached_property
    def _renderer(self) -> Renderer:
        return Renderer(self.scene, self.camera)

    def _near(self, cell: Cell, instances: list[int]) -> set[int]:
        place = cell[0] * CELL, cell[1] * CELL
        objects = self.scene.objects
        return {i for i in instances if math.dist(place, objects[i].centre[:2]) <= SUCCESS_DISTANCE}

    def _sees_any(self, pose: Pose, indices: set[int]) -> bool:
        return not indices.isdisjoint(self._visibility.visible(pose).tolist())


def _cell_at(x: float, y: float) -> Cell:
    return round(x / CELL), round(y / CELL)


def _pose(cell: Cell, heading: int, pitch: float) -> Pose:
    return Pose(cell[0] * CELL, cell[1] * CELL, wrap_angle(heading * TURN), pitch)
