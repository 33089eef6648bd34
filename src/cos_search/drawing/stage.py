"""The part of the map that a view frames, and where on it the labels go."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats
from cos_search.drawing.scene import Mark, Role, by_importance
from cos_search.maps.grid import Grid
from cos_search.maps.map_file import OccupancyMap
from cos_search.maps.walls import FREE, OCCUPIED
from cos_search.models.geometry import Pose

# Metres around what a stage has to hold.
MARGIN = 0.6
LEAST_SIDE = 4.0
# A view is this much wider than high, and a stage fills so many lines of text in it.
ASPECT, LINES = 1.15, 32
# Labels float this many metres above the floor, all alike, so that perspective cannot mix them.
LABEL_HEIGHT = 1.0
# In lines of text: a label's height, the room that a mark or the robot takes, and a stem's lengths.
PLATE, DOT = 1.3, 0.7
STEMS = tuple(1.6 + 1.4 * row for row in range(10))
MAX_LANDMARK_LABELS = 8
# A view of a map that has outgrown it leaves this share of each side spare, to last a while.
ROOM_TO_GROW = 0.25


class Area(NamedTuple):
    """A rectangle in the map."""

    left: float
    bottom: float
    right: float
    top: float

    @staticmethod
    def around(x: float, y: float, width: float, height: float) -> "Area":
        return Area(x - width / 2, y - height / 2, x + width / 2, y + height / 2)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def holds(self, point: Sequence[float]) -> bool:
        return self.left <= point[0] <= self.right and self.bottom <= point[1] <= self.top

    def overlaps(self, other: "Area") -> bool:
        across = self.left < other.right and other.left < self.right
        return across and self.bottom < other.top and other.bottom < self.top

    def nearest(self, x: float, y: float) -> tuple[float, float]:
        """Its point that is nearest to this one."""
        return min(max(x, self.left), self.right), min(max(y, self.bottom), self.top)


class Label(NamedTuple):
    """A mark, and the room that its text takes."""

    mark: Mark
    area: Area


@dataclass(frozen=True)
class Stage:
    """Text and symbols are sized by it, so that they read alike in a room and in a building."""

    area: Area

    @staticmethod
    def around(points: Floats, margin: float = MARGIN) -> "Stage":
        """One that holds these (N, 2) points."""
        low, high = points.min(axis=0), points.max(axis=0)
        sides = np.maximum(high - low + 2 * margin, LEAST_SIDE)
        return Stage(Area.around(*((low + high) / 2).tolist(), *sides.tolist()))

    @staticmethod
    def of_map(content: OccupancyMap) -> "Stage":
        """One that holds all that is known, as a map from SLAM is mostly unknown margin.

        A map with no walls is taken whole: a room's knows its floor, and not its counters.
        """
        has_walls = content.values.max() > 0
        known = content.values >= 0 if has_walls else np.ones(content.values.shape, bool)
        rows = np.flatnonzero(known.any(axis=1))
        firsts, lasts = known[rows].argmax(axis=1), known[rows, ::-1].argmax(axis=1)
        outline = np.concatenate([firsts, known.shape[1] - lasts]) + 1j * (np.tile(rows, 2) + 0.5)
        x, y, yaw = content.origin
        placed = complex(x, y) + outline * content.resolution * np.exp(1j * yaw)
        return Stage.around(
            np.column_stack([placed.real, placed.imag]), MARGIN if has_walls else 0.2
        )

    def following(self, grown: "Stage") -> "Stage":
        """This one while it shows all but the margin of a map's new stage, and else a roomier."""
        left, bottom, right, top = grown.area
        corners = (left + MARGIN, bottom + MARGIN), (right - MARGIN, top - MARGIN)
        if all(map(self.area.holds, corners)):
            return self
        width, height = ((1 + ROOM_TO_GROW) * side for side in (right - left, top - bottom))
        return Stage(Area.around(*grown.area.centre, width, height))

    @property
    def line(self) -> float:
        """The height of a line of text, in metres."""
        left, bottom, right, top = self.area
        return max(top - bottom, (right - left) / ASPECT) / LINES

    def labels(self, marks: Sequence[Mark], robot: Pose | None) -> list[Label]:
        """Room for the marks' texts, clear of each other, of the marks and of the robot.

        A find's label depends on no other mark, so that the planner node, which knows no other,
        puts it in the same place. A landmark goes without if it is crowded or a repeat.
        """
        marks = by_importance(marks)
        dot = 2 * DOT * self.line
        taken = [Area.around(robot.x, robot.y, 1.6 * dot, 1.6 * dot)] if robot else []
        dots = [
            Area.around(*m.position[:2], dot, dot) for m in marks if m.role is not Role.LANDMARK
        ]
        labels: list[Label] = []
        for mark in marks:
            if _is_needless(mark, labels, 6 * self.line):
                continue
            in_the_way = taken if mark.role is Role.FOUND else taken + dots
            free = (a for a in self._places(mark, robot) if not any(map(a.overlaps, in_the_way)))
            if area := next(free, None):
                labels.append(Label(mark, area))
                taken.append(area)
        return labels

    def _places(self, mark: Mark, robot: Pose | None) -> Iterator[Area]:
        """The nearest first, and of those the one that points away from the robot."""
        line, (x, y, _) = self.line, mark.position
        width, height = (text_width(mark.label) + 0.7) * line, PLATE * line
        east = 1 if robot is None or x >= robot.x else -1
        north = 1 if robot is None or y >= robot.y else -1
        # A narrow map leaves room at its sides.
        middle, reach = self.area.centre[0], max(ASPECT * LINES * line - width, 0) / 2
        for stem in STEMS[:1] if mark.role is Role.LANDMARK else STEMS:
            for up in (north, -north):
                for side in (0, east, -east):
                    across = min(max(x + side * width / 2, middle - reach), middle + reach)
                    area = Area.around(across, y + up * stem * line, width, height)
                    if self.area.bottom <= area.centre[1] <= self.area.top:
                        yield area


def occupancy_of(grid: Grid) -> OccupancyMap:
    """The map that a grid was made from. A room has none but the cells to stand on."""
    walls = grid.walls
    if not walls.pixels.size:
        return OccupancyMap(np.where(grid.traversable.T, 0, -1), grid.resolution, (*grid.origin, 0))
    values = np.select([walls.pixels.T == FREE, walls.pixels.T == OCCUPIED], [0, 100], -1)
    return OccupancyMap(values, walls.resolution, (walls.x, walls.y, 0))


def text_width(text: str) -> float:
    """About how many times its height a line of sans-serif text is long."""

    def width(letter: str) -> float:
        if letter in " ijlft.,:;!'|()[]I":
            return 0.3
        if letter in "mwMW%@" or not letter.isascii():
            return 0.9
        return 0.64 if letter.isupper() else 0.52

    return sum(map(width, text))


def _is_needless(mark: Mark, labels: Sequence[Label], near: float) -> bool:
    if mark.role is not Role.LANDMARK:
        return False
    named = [each.mark for each in labels if each.mark.role is Role.LANDMARK]
    return len(named) >= MAX_LANDMARK_LABELS or any(
        each.name == mark.name and math.dist(each.position, mark.position) < near for each in named
    )
