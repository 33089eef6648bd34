"""Random views of a simulator's training scenes, and which scenes serve which purpose."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.evaluation.simulator import Backend, CameraSimulator
from cos_search.models.actions import HEADINGS, TURN
from cos_search.models.geometry import Pose, wrap_angle
from cos_search.names import resolve

# An aimed view has an instance of a class in sight, at most this many metres away.
AIM_REACH = 2.0
AIM_ATTEMPTS = 200


class SceneSplit(NamedTuple):
    """Training scenes by purpose. Those that searches are reported on are in none."""

    train: list[str]
    val: list[str]
    calibration: list[str]
    elsewhere: list[str]
    """The `train` scenes of the other room types."""


def split_scenes(backend: Backend, room: str | None) -> SceneSplit:
    """Of the 20 training scenes of one room type, or of each: 14, 2 and 4."""
    rooms = backend.scenes("training")
    chosen = [resolve(room, rooms, "room type")] if room else list(rooms)
    split = SceneSplit([], [], [], [])
    for name, scenes in rooms.items():
        first, second = len(scenes) * 7 // 10, len(scenes) * 8 // 10
        if name in chosen:
            split.train.extend(scenes[:first])
            split.val.extend(scenes[first:second])
            split.calibration.extend(scenes[second:])
        else:
            split.elsewhere.extend(scenes[:first])
    return split


def room_config(room: str | None, source: str | None) -> Config:
    """The preset or file `source`, or else the room type's preset. It must name some classes."""
    if not (source or room):
        raise InputError("Choose the classes: give --room, such as bedroom, or a --config.")
    config = Config.open(source or f"ithor/{room}")
    if not config.detector.classes:
        raise InputError(f"{source} names no class. List some under detector.classes.")
    return config


@dataclass(frozen=True)
class Tour:
    """Places a simulator's camera at random. The same seed gives the same poses."""

    backend: Backend
    config: Config
    seed: int = 0
    aimed: float = 0.0
    """The share of views that are aimed at a near instance of one of the config's classes."""

    def views(self, scenes: Sequence[str], count: int) -> Iterator[CameraSimulator]:
        """The simulator, at each of `count` poses that are shared evenly among the scenes."""
        for index, scene in enumerate(scenes[:count]):
            simulator = cast(CameraSimulator, self.backend.open(scene, self.config, 0, True))
            random = np.random.default_rng([self.seed, *scene.encode()])
            present = [c for c in self.config.detector.classes if len(simulator.positions(c))]
            for _ in range(index, count, len(scenes)):
                if present and random.random() < self.aimed:
                    self._aim(simulator, present[random.integers(len(present))], random)
                else:
                    simulator.teleport(self._any_pose(simulator, random))
                yield simulator

    def _any_pose(self, simulator: CameraSimulator, random: np.random.Generator) -> Pose:
        x, y = random.choice(simulator.grid.waypoints).tolist()
        yaw = wrap_angle(int(random.integers(HEADINGS)) * TURN)
        return Pose(x, y, yaw, float(random.choice(self.config.camera.pitches)))

    def _aim(self, simulator: CameraSimulator, label: str, random: np.random.Generator) -> None:
        """Where nothing of the class can be seen, this leaves the camera at any pose."""
        points = simulator.positions(label).tolist()
        for _ in range(AIM_ATTEMPTS):
            pose = self._any_pose(simulator, random)
            near = (p for p in points if math.dist((pose.x, pose.y), p[:2]) <= AIM_REACH)
            if any(self.config.camera.sees(pose, point) for point in near):
                simulator.teleport(pose)
                if len(simulator.visible(label)):
                    return
        simulator.teleport(self._any_pose(simulator, random))
