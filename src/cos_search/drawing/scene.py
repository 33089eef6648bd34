"""One moment of a search, as every view shows it. Heights are above the floor."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from cos_search.arrays import Bytes, Floats
from cos_search.imaging.frame import Box, Colour
from cos_search.models.geometry import Point, Pose
from cos_search.names import printable
from cos_search.outcome import format_chance

HEAT_LEVELS = 12
MAX_NAME = 32
# From this chance on, a candidate can be the best guess, and the reason for a move.
WORTH_A_LOOK = 0.1
# Metres within which a mark and a find are one object.
SAME_OBJECT = 0.3


class Phase(Enum):
    """How far the search has got."""

    WAITING = "waiting"
    SEARCHING = "searching"
    FOUND = "found"
    FAILED = "failed"


class Role(Enum):
    """What a mark stands for, the most important first. Each value is a namespace in RViz."""

    FOUND = "found"
    BEST_GUESS = "best_guess"
    LIKELIEST = "likeliest_area"
    """The reddest part of the heat map, for as long as no candidate is worth a look."""
    CANDIDATE = "candidates"
    RULED_OUT = "ruled_out"
    LANDMARK = "landmarks"


@dataclass(frozen=True)
class Caption:
    """What is sought or how that ended, and then what the robot does and why."""

    phase: Phase
    headline: str
    detail: str


@dataclass(frozen=True)
class Heat:
    """Where the target may be, in square tiles along the map's axes."""

    levels: Bytes
    """(nx, ny) from 0, which is not drawn, to `HEAT_LEVELS`."""
    origin: tuple[float, float]
    """The outer corner of tile (0, 0)."""
    side: float


@dataclass(frozen=True)
class Mark:
    """A place to point at."""

    role: Role
    name: str
    """The class that it is, or was taken for."""
    position: Point
    chance: float = 1.0
    photo: bytes = field(default=b"", repr=False)
    """A JPEG, if one was taken."""

    @property
    def label(self) -> str:
        """One line of plain text."""
        name = plain_name(self.name)
        chance = format_chance(self.chance)
        return {
            Role.FOUND: f"Found: {name}, {chance}",
            Role.BEST_GUESS: f"Best guess: {name}, {chance}",
            Role.LIKELIEST: "Likeliest area",
            Role.CANDIDATE: f"{name}? {chance}",
            Role.RULED_OUT: "ruled out",
            Role.LANDMARK: name,
        }[self.role]

    @property
    def verdict(self) -> str:
        """A shorter label, with no class, for a photograph."""
        word = {Role.FOUND: "Found", Role.BEST_GUESS: "Best guess", Role.RULED_OUT: "Ruled out"}
        return f"{word.get(self.role, 'Candidate')}, {format_chance(self.chance)}"


@dataclass(frozen=True, eq=False)
class Scene:
    """Any part may be absent: each node knows only its own, and a recording has no plan."""

    target: str = ""
    caption: Caption | None = None
    heat: Heat | None = None
    marks: Sequence[Mark] = ()
    robot: Pose | None = None
    path: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """(N, 3) the way that the robot has come."""
    frustum: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """(5, 3) the camera's place, and then points through its image's corners, in turn."""
    goal: Pose | None = None
    """The viewpoint that the robot is making for."""
    graph: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    """(E, 2, 2) the edges between the places that the planner chooses among."""
    image: Colour | None = None
    boxes: Sequence[Box] = ()
    """What the detector reports in `image`."""
    more_targets: tuple[str, ...] = ()
    """The others, in a search for several."""

    @property
    def targets(self) -> tuple[str, ...]:
        """`target` and the others."""
        return self.target, *self.more_targets

    def with_finds(self, finds: Iterable[Mark]) -> "Scene":
        """Each find takes the place, and the photograph, of the mark that led to it."""
        marks = list(self.marks)
        for find in finds:
            rivals = [m for m in marks if m.name == find.name and m.role is not Role.LANDMARK]
            same = [m for m in rivals if math.dist(m.position, find.position) <= SAME_OBJECT]
            marks = [
                replace(m, role=Role.CANDIDATE) if m in rivals and m.role is Role.BEST_GUESS else m
                for m in marks
                if m not in same and not (m in rivals and m.role is Role.LIKELIEST)
            ]
            marks.insert(0, replace(find, photo=find.photo or (same[0].photo if same else b"")))
        return replace(self, marks=marks)

    def best_chances(self) -> dict[str, float]:
        """For each class that is sought and has a mark, the chance of its best one."""
        chances: dict[str, float] = {}
        for mark in self.marks:
            if mark.role is not Role.LANDMARK:
                chances[mark.name] = max(mark.chance, chances.get(mark.name, 0))
        return chances


def by_importance(marks: Iterable[Mark]) -> list[Mark]:
    """In the order of their roles."""
    return sorted(marks, key=lambda mark: list(Role).index(mark.role))


def plain_text(text: str, limit: int) -> str:
    """With no control characters, and cut to so many letters."""
    return printable(text if len(text) <= limit else f"{text[: limit - 3]}...")


def plain_name(name: str) -> str:
    """A class name as a label can hold it."""
    return plain_text(name, MAX_NAME)
