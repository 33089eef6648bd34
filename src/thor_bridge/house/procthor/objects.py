"""A plan's objects as axis-aligned boxes in the map frame."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.learning.ithor import COCO_NAMES, PORTABLE
from thor_bridge.embedded.boxes import box_between, corners_of
from thor_bridge.embedded.scenes import SceneObject
from thor_bridge.house.procthor.assets import asset
from thor_bridge.house.procthor.schema import Item, Plan

MAX_OBJECTS = 3000
# What these hold is out of sight, unless the house says that they are open.
SHUT = frozenset({"Fridge", "Safe"})
COUNTER_DEPTH = 0.61
# The robot passes under what hangs higher than this, and meets all that lies lower than that.
HEADROOM, ON_THE_FLOOR = 1.3, 0.05
SMALL = 0.6
# Metres between a wall's face and the centre of what hangs on it, at least.
PROUD = 0.01
_TO_MAP = [0, 2, 1]


def object_boxes(plan: Plan, walls: tuple[SceneObject, ...]) -> list[tuple[SceneObject, bool]]:
    """Each box, and whether it would stop the robot."""
    boxes = []
    standing = corners_of(walls)
    for box, is_child in _boxes(plan.objects, None, False):
        bottom = box.centre[2] - box.size[2] / 2
        small = box.label in PORTABLE or max(box.size) < SMALL
        stops = bottom < (ON_THE_FLOOR if is_child and small else HEADROOM) and not box.enclosed
        boxes.append((_out_of_walls(box, standing), stops))
        if len(boxes) > MAX_OBJECTS:
            raise InputError(f"it has more than {MAX_OBJECTS:,} objects. Remove some.")
    return boxes


def _boxes(
    items: list[Item], shut: Floats | None, enclosed: bool, is_child: bool = False
) -> Iterator[tuple[SceneObject, bool]]:
    """`shut` is the box of their parent, if that is closed."""
    for item in items:
        kind, size = asset(item.asset_id)
        centre = np.array([item.position.x, item.position.y, item.position.z])
        angles = [item.rotation.z, item.rotation.x, item.rotation.y]
        turn = Rotation.from_euler("zxy", angles, degrees=True).as_matrix()
        # A child may as well stand on top of its parent.
        inside = enclosed or (shut is not None and _holds(shut, centre[_TO_MAP]))
        parts = []
        for offset, extent in _parts(item.asset_id, size):
            middle, half = centre + turn @ offset, np.abs(turn) @ extent / 2
            low, high = ((middle + sign * half)[_TO_MAP].tolist() for sign in (-1, 1))
            parts.append(
                replace(box_between(COCO_NAMES.get(kind, kind), low, high), enclosed=inside)
            )
        yield from ((part, is_child) for part in parts)
        closed = kind in SHUT if item.openness is None else item.openness == 0
        yield from _boxes(
            item.children or [], corners_of(parts)[0] if closed else None, inside, True
        )


def _holds(box: Floats, point: Floats) -> bool:
    return bool(((box[0] <= point) & (point <= box[1])).all())


def _parts(name: str, size: Floats) -> list[tuple[Floats, Floats]]:
    """The offset and size of an asset's boxes, in its own frame.

    A corner counter has its back at -z, an arm at +x, and if it is a C another at -x.
    """
    arms = {"Countertop_L": (1,), "Countertop_C": (1, -1)}.get(name.rpartition("_")[0])
    if arms is None:
        return [(np.zeros(3), size)]
    (width, height, depth), strip = size, COUNTER_DEPTH
    back = np.array([0, 0, (strip - depth) / 2]), np.array([width, height, strip])
    arm = np.array([strip, height, depth - strip])
    return [back, *((np.array([side * (width - strip) / 2, 0, strip / 2]), arm) for side in arms)]


def _out_of_walls(box: SceneObject, walls: Floats) -> SceneObject:
    """ProcTHOR's walls have no thickness, so ours would swallow a painting that hangs on one."""
    centre = np.array(box.centre)
    for low, high in walls[
        ((walls[:, 0] - PROUD < centre) & (centre < walls[:, 1] + PROUD)).all(1)
    ]:
        axis = (high - low)[:2].argmin()
        nearer_high = 2 * centre[axis] > low[axis] + high[axis]
        centre[axis] = high[axis] + PROUD if nearer_high else low[axis] - PROUD
    x, y, z = centre.tolist()
    return replace(box, centre=(x, y, z))
