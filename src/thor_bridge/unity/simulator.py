"""The robot in an AI2-THOR scene: its moves, its camera, and whether it has succeeded."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial.distance import cdist

from cos_search import Config, Detection, Grid, InputError, Pose
from cos_search.arrays import Floats
from cos_search.imaging.frame import Box, Frame
from cos_search.models.actions import HEADINGS, OFFSETS, TILTS, TURN, TURNS, Action, heading_of
from cos_search.models.camera import Camera
from thor_bridge.embedded.detector import SimulatedDetector, uniform_draws
from thor_bridge.embedded.scenes import CELL, load_scene
from thor_bridge.embedded.simulator import SUCCESS_DISTANCE
from thor_bridge.unity import events
from thor_bridge.unity.process import Unity, UnityError

IMAGE_SIDE = 600
PITCH_LIMITS = (-30, 60)
# Floors lie up to a centimetre above z = 0.
HEIGHT_TOLERANCE = 0.05
# The default, 1.5 m, would hide most of a room from a detector that builds on `visible`.
VISIBILITY_DISTANCE = 20.0


class UnitySimulator:
    """One robot in one scene, with the arguments and methods of `EmbeddedSimulator`.

    It loads its scene into `unity`, which the caller closes. An earlier simulator on the same
    `unity` must not be used again. Any method may raise `UnityError`.
    """

    def __init__(
        self,
        unity: Unity,
        scene: str,
        config: Config,
        seed: int = 0,
        perfect: bool = False,
        extra_classes: Iterable[str] = (),
    ) -> None:
        known = load_scene(scene)  # A misspelt name is refused before Unity is started for it.
        self._unity, self.camera = unity, config.camera
        self._event = unity.load(known.name, **_settings(self.camera))
        height = events.camera_height(self._event)
        if abs(height - self.camera.height) > HEIGHT_TOLERANCE:
            raise InputError(f"AI2-THOR's camera is {height:.3f} m high. Mend camera.height.")

        objects, start = events.objects_of(self._event), self.pose
        self._require("GetReachablePositions")
        places = map(events.point_of, self._event.metadata["actionReturn"])
        self._elevations = {_snapped(x, y): z for x, y, z in places}
        if not self._elevations:
            raise UnityError(f"AI2-THOR finds nowhere to stand in {known.name}. Try another scene.")
        self._ids = list(objects)
        self.scene = replace(
            known,
            reachable=tuple(sorted(self._elevations)),
            start=min(self._elevations, key=lambda place: math.dist(place, (start.x, start.y))),
            objects=tuple(objects.values()),
        )
        self.grid = Grid.from_reachable(self.scene.reachable, self.scene.bounds, CELL)

        labels = [*config.detector.classes, *map(config.class_name, extra_classes)]
        rates = {label: config.rates(label) for label in labels}
        self.detector = SimulatedDetector(self.scene, rates, seed, perfect)
        self.shortest_paths: dict[str, float | None] = {}
        """What `shortest_path` has found. It is slow, so episodes in one scene may share this."""
        heading = int(uniform_draws(int(seed), known.name)[0] * HEADINGS)
        self.teleport(Pose(*self.scene.start, heading * TURN))

    @property
    def pose(self) -> Pose:
        """Where Unity says that the camera is."""
        return events.pose_of(self._event)

    def detect(self) -> list[Detection]:
        """What a simulated detector reports of the objects that Unity marks visible."""
        self._unity.check()
        return self.detector.detect(self.pose, np.array(self._in_view(), int))

    def render(self, size: tuple[int, int]) -> Frame:
        """Unity's colour and depth images, resized to (width, height)."""
        self._unity.check()
        return events.frame_of(self._event, size)

    def labelled_boxes(self, size: tuple[int, int]) -> list[Box]:
        """The true boxes in `render`, from Unity's instance segmentation."""
        return events.boxes_of(self._event, size)

    def teleport(self, pose: Pose) -> None:
        """Stand on the cell of `pose`, with the nearest heading and tilt."""
        place = _snapped(pose.x, pose.y)
        if place not in self._elevations:
            raise InputError(f"{pose} is out of reach in {self.scene.name}. Choose a free cell.")
        pitch = self.camera.pitches[self.camera.nearest_tilt(pose.pitch)]
        view = Pose(*place, heading_of(pose.yaw) * TURN, pitch)
        arguments = events.teleport_arguments(view, self._elevations[place])
        # Unity has called the cell reachable, which is all the check that a teleport needs.
        self._require("TeleportFull", **arguments, forceAction=True)

    def step(self, action: Action) -> bool:
        """Take an action. A blocked move, or a tilt past the last, does nothing and gives False."""
        self._unity.check()
        pose = self.pose
        if action is Action.MoveAhead:
            dx, dy = np.multiply(OFFSETS[heading_of(pose.yaw)], CELL)
            on_map = _snapped(pose.x + dx, pose.y + dy) in self._elevations
            # A diagonal step of one cell's length would leave the grid.
            return on_map and self._attempt(action.name, moveMagnitude=math.hypot(dx, dy))
        if action in TURNS:
            return self._attempt(action.name, degrees=math.degrees(TURN))
        if action in TILTS:
            pitches = self.camera.pitches
            tilt = self.camera.nearest_tilt(pose.pitch) + TILTS[action]
            # Unity takes only whole tenths of a degree.
            return 0 <= tilt < len(pitches) and self._attempt(
                action.name, degrees=round(math.degrees(abs(pitches[tilt] - pose.pitch)), 1)
            )
        return True

    def positions(self, label: str) -> Floats:
        """(N, 3) true centres of a class's instances: for evaluation, never for the search."""
        return self.scene.positions(label)

    def visible(self, label: str) -> Floats:
        """Those of `positions` that Unity marks visible from here."""
        seen = np.isin(self.scene.instances(label), self._in_view())
        return np.asarray(self.positions(label)[seen])

    def succeeded(self, target: str, pose: Pose | None = None) -> bool:
        """Whether an instance is visible within 1 m in the plane, from here or from `pose`."""
        if pose is None:
            return _any_near(self.visible(target), self.pose.x, self.pose.y)
        with self._excursion():
            return self._succeeds_from(pose, target)

    def shortest_path(self, target: str) -> float | None:
        """Metres from the start to the nearest cell where Done can succeed, if there is one."""
        if target not in self.shortest_paths:
            with self._excursion():
                self.shortest_paths[target] = self._try_viewpoints(target)
        return self.shortest_paths[target]

    def _try_viewpoints(self, target: str) -> float | None:
        places, instances = self.scene.reachable, self.positions(target)
        steps = cdist(places, places)
        steps[steps > 1.5 * CELL] = 0  # Which leaves the eight neighbours.
        lengths = csgraph.dijkstra(steps, indices=places.index(self.scene.start))
        for length, (x, y) in sorted(zip(lengths.tolist(), places, strict=True)):
            if math.isfinite(length) and _any_near(instances, x, y):
                views = (
                    Pose(x, y, heading * TURN, pitch)
                    for heading in range(HEADINGS)
                    for pitch in self.camera.pitches
                )
                if any(self._succeeds_from(view, target) for view in views):
                    return float(length)
        return None

    def _succeeds_from(self, pose: Pose, target: str) -> bool:
        self.teleport(pose)
        return self.succeeded(target)

    @contextmanager
    def _excursion(self) -> Iterator[None]:
        home = self.pose
        yield
        self.teleport(home)

    def _in_view(self) -> list[int]:
        seen = events.visible_ids(self._event)
        return [index for index, name in enumerate(self._ids) if name in seen]

    def _attempt(self, action: str, **arguments: object) -> bool:
        self._event = self._unity.step(action, **arguments)
        return bool(self._event.metadata["lastActionSuccess"])

    def _require(self, action: str, **arguments: object) -> None:
        if not self._attempt(action, **arguments):
            raise UnityError(f"AI2-THOR refused {action}: {self._event.metadata['errorMessage']}")


def _settings(camera: Camera) -> dict[str, object]:
    low, high = PITCH_LIMITS
    if not all(low <= pitch <= high for pitch in camera.pitches_deg):
        raise InputError(f"AI2-THOR tilts from {low} to {high} degrees. Mend camera.pitches_deg.")
    # Pixels are square, so the image's shape sets the horizontal field of view.
    *_, across, down = camera.frustum(0, 0)
    scale = IMAGE_SIDE / max(across, down)
    return {
        "width": max(round(across * scale), 1),
        "height": max(round(down * scale), 1),
        "fieldOfView": camera.vfov_deg,
        "gridSize": CELL,
        "snapToGrid": False,  # Unity refuses turns of 45 degrees with it.
        "rotateStepDegrees": math.degrees(TURN),
        "visibilityDistance": VISIBILITY_DISTANCE,
        "renderDepthImage": True,
        "renderInstanceSegmentation": True,
    }


def _snapped(x: float, y: float) -> tuple[float, float]:
    return round(x / CELL) * CELL, round(y / CELL) * CELL


def _any_near(centres: Floats, x: float, y: float) -> bool:
    return any(math.dist(centre[:2], (x, y)) <= SUCCESS_DISTANCE for centre in centres)
