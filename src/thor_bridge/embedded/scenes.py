"""The iTHOR rooms as boxes and reachable cells, in the map frame."""

import functools
import gzip
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.models.geometry import Point
from cos_search.names import canonical, resolve

SCENES_FILE = Path(__file__).with_name("scenes.json.gz")
FORMAT_VERSION = 1
CELL = 0.25
# Scene k of a room type is FloorPlan(base + k).
ROOM_BASES = {"kitchen": 0, "living_room": 200, "bedroom": 300, "bathroom": 400}
_TRAINING = range(1, 21)
_VALIDATION = range(21, 31)


@dataclass(frozen=True)
class SceneObject:
    """An object as its axis-aligned box."""

    label: str
    centre: Point
    size: Point
    enclosed: bool = False
    """Whether it is inside a closed receptacle, and so never visible."""


@dataclass(frozen=True)
class Scene:
    """One room, or a whole house."""

    name: str
    room: str
    reachable: tuple[tuple[float, float], ...] = field(repr=False)
    """Where the robot can stand: (x, y) at multiples of `CELL`."""
    start: tuple[float, float]
    objects: tuple[SceneObject, ...] = field(repr=False)
    walls: tuple[SceneObject, ...] = field(default=(), repr=False)
    """Walls, shut doors and other boxes of no class. They hide all, and are never reported."""

    @property
    def preset(self) -> str:
        """The name of the `Config` preset for this type of room."""
        return f"ithor/{self.room}"

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(xmin, ymin, xmax, ymax) of the object centres and reachable cells, plus one cell."""
        xs, ys = zip(*self.reachable, *(item.centre[:2] for item in self.objects), strict=True)
        return min(xs) - CELL, min(ys) - CELL, max(xs) + CELL, max(ys) + CELL

    @property
    def labels(self) -> list[str]:
        """The classes that have an instance here."""
        return sorted({item.label for item in self.objects})

    def instances(self, label: str) -> list[int]:
        """The indices in `objects` of one class."""
        wanted = canonical(label)
        names = {name for name in self.labels if canonical(name) == wanted}
        return [index for index, item in enumerate(self.objects) if item.label in names]

    def positions(self, label: str) -> Floats:
        """(N, 3) true centres of one class's instances."""
        return np.array([self.objects[i].centre for i in self.instances(label)]).reshape(-1, 3)


def training_scenes(room: str | None = None) -> list[str]:
    """Scenes 1 to 20 of one room type, or of all: for learning and tuning."""
    return _names(room, _TRAINING)


def validation_scenes(room: str | None = None) -> list[str]:
    """Scenes 21 to 30 of one room type, or of all: for reporting only."""
    return _names(room, _VALIDATION)


def object_classes() -> list[str]:
    """Every class that some scene holds."""
    return sorted({item[0] for scene in _stored().values() for item in scene["objects"]})


def load_scene(name: str) -> Scene:
    """The scene of this name, such as "FloorPlan21"."""
    try:
        name = resolve(name, _stored(), "scene")
    except InputError as error:
        raise InputError(
            f"{error} The scenes are FloorPlan1-30, 201-230, 301-330 and 401-430."
        ) from None
    stored = _stored()[name]
    return Scene(
        name=name,
        room=stored["room"],
        reachable=tuple((i * CELL, j * CELL) for i, j in stored["reachable"]),
        start=(stored["start"][0] * CELL, stored["start"][1] * CELL),
        objects=tuple(
            SceneObject(label, _metres(centre), _metres(size), enclosed)
            for label, centre, size, enclosed in stored["objects"]
        ),
    )


def _names(room: str | None, numbers: range) -> list[str]:
    rooms = list(ROOM_BASES) if room is None else [resolve(room, ROOM_BASES, "room type")]
    return [f"FloorPlan{ROOM_BASES[each] + number}" for each in rooms for number in numbers]


def _metres(millimetres: list[int]) -> Point:
    x, y, z = millimetres
    return x / 1000, y / 1000, z / 1000


@functools.cache
def _stored() -> dict[str, Any]:
    content = json.loads(gzip.decompress(SCENES_FILE.read_bytes()))
    if content["version"] != FORMAT_VERSION:
        raise InputError(
            f"{SCENES_FILE} has format version {content['version']}, and this release reads "
            f"version {FORMAT_VERSION}. Reinstall cos-search."
        )
    return dict(content["scenes"])
