"""A plan's walls and doors as boxes in the map frame.

A wall marked `empty` is open. A door is a hole under a lintel, and has no leaf when it is open.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

from cos_search.errors import InputError
from thor_bridge.embedded.boxes import box_between
from thor_bridge.embedded.scenes import SceneObject
from thor_bridge.house.procthor.schema import Door, Plan, Wall

THICKNESS = 0.1
# Metres by which a wall's ends may differ across it.
STRAIGHT = 0.01
# A door is shut unless it is at least this far open.
AJAR = 0.5

# The axis that a wall runs along, and where it is on the other.
Line = tuple[int, float]


class Stretch(NamedTuple):
    """A part of a line, up to a height."""

    start: float
    end: float
    top: float


def wall_boxes(plan: Plan) -> tuple[SceneObject, ...]:
    """Walls, lintels and shut doors. The two sides of a wall make one box. Windows stay wall."""
    sides = _aligned([_run(wall) for wall in plan.walls])
    runs = {wall.id: side for wall, side in zip(plan.walls, sides, strict=True)}
    solid: dict[Line, list[Stretch]] = defaultdict(list)
    for wall, (line, (first, last, top)) in zip(plan.walls, sides, strict=True):
        if not wall.empty:
            # Longer by half the thickness each way, which closes the corners.
            start, end = min(first, last) - THICKNESS / 2, max(first, last) + THICKNESS / 2
            solid[line].append(Stretch(start, end, top))
    if not solid:
        raise InputError("all its walls are `empty`. Give it outer walls.")
    holes: dict[Line, list[Stretch]] = defaultdict(list)
    boxes = []
    for number, door in enumerate(plan.doors or ()):
        line, hole = _hole(door, f"doors[{number}]", runs)
        holes[line].append(hole)
        if _is_shut(door):
            boxes.append(_box("Door", line, hole, 0.0))
    for line, stretches in solid.items():
        boxes += [_box("Wall", line, *part) for part in _parts(stretches, holes[line])]
    return tuple(boxes)


def _run(wall: Wall) -> tuple[Line, Stretch]:
    """A wall's line, and its way along that from its first corner."""
    corners = [(corner.x, corner.z) for corner in wall.polygon]
    spans = [max(values) - min(values) for values in zip(*corners, strict=True)]
    if min(spans) > STRAIGHT:
        raise InputError(
            f"the wall {wall.id[:60]!r} is slanted. Make it run along x or z, as boxes do."
        )
    axis = int(spans[1] > spans[0])
    first = corners[0][axis]
    last = max((corner[axis] for corner in corners), key=lambda value: abs(value - first))
    top = max(corner.y for corner in wall.polygon)
    if top <= 0:
        raise InputError(f"the wall {wall.id[:60]!r} has no height. Give it with y up.")
    return (axis, corners[0][1 - axis]), Stretch(first, last, top)


def _aligned(sides: list[tuple[Line, Stretch]]) -> list[tuple[Line, Stretch]]:
    """Lines that differ by rounding become one, so that a door goes through both its sides."""
    lines = sorted({line for line, _ in sides})
    same = {line: line for line in lines}
    for before, line in itertools.pairwise(lines):
        if line[0] == before[0] and line[1] - before[1] <= STRAIGHT:
            same[line] = same[before]
    return [(same[line], stretch) for line, stretch in sides]


def _hole(door: Door, name: str, runs: dict[str, tuple[Line, Stretch]]) -> tuple[Line, Stretch]:
    if door.wall0 not in runs:
        raise InputError(f"`{name}.wall0` is {door.wall0[:60]!r}. Give the id of one of its walls.")
    box = door.bounding_box
    corners = door.hole_polygon or ([box.min, box.max] if box else None)
    if corners is None:
        raise InputError(f"the key `{name}.holePolygon` is missing. Add it, or remove the door.")
    line, (first, last, _) = runs[door.wall0]
    along = [first + corner.x * (1 if last > first else -1) for corner in corners]
    return line, Stretch(min(along), max(along), max(corner.y for corner in corners))


def _is_shut(door: Door) -> bool:
    has_leaf = door.asset_id.startswith("Doorway")
    return has_leaf and (door.openness or 0.0) < AJAR


def _parts(stretches: list[Stretch], holes: list[Stretch]) -> list[tuple[Stretch, float]]:
    """What is left of one line's walls, each part with the height that it starts at."""
    parts: list[tuple[Stretch, float]] = []
    cuts = sorted({end for stretch in (*stretches, *holes) for end in stretch[:2]})
    for start, end in itertools.pairwise(cuts):
        bottom, top = (
            max((each.top for each in among if each.start <= start < each.end), default=0.0)
            for among in (holes, stretches)
        )
        if bottom < top:
            goes_on = parts and (*parts[-1][0][1:], parts[-1][1]) == (start, top, bottom)
            parts.append((Stretch(parts.pop()[0].start if goes_on else start, end, top), bottom))
    return parts


def _box(label: str, line: Line, stretch: Stretch, bottom: float) -> SceneObject:
    axis, across = line
    low, high = [across - THICKNESS / 2] * 2, [across + THICKNESS / 2] * 2
    low[axis], high[axis] = stretch.start, stretch.end
    return box_between(label, (*low, bottom), (*high, stretch.top))
