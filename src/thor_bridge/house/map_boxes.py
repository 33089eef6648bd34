"""What is solid in a map, as boxes."""

import numpy as np

from cos_search.arrays import Bools, Ints
from thor_bridge.embedded.boxes import box_between
from thor_bridge.embedded.rendering import CEILING
from thor_bridge.embedded.scenes import SceneObject
from thor_bridge.house.floor import WALL, Floor


def map_walls(floor: Floor) -> tuple[SceneObject, ...]:
    """The walls of a map."""
    spans = _rectangles(np.pad(floor.pieces == WALL, 1, constant_values=True)) - 1.5
    ends = np.sort(floor.centres(spans.reshape(-1, 2)).reshape(-1, 2, 2), axis=1).tolist()
    return tuple(box_between("Wall", (*low, 0.0), (*high, CEILING)) for low, high in ends)


def _rectangles(mask: Bools) -> Ints:
    found, growing = [], {}  # type: ignore[var-annotated]
    for row, line in enumerate(np.pad(mask, ((0, 1), (1, 1)))):
        runs = map(tuple, np.flatnonzero(np.diff(line)).reshape(-1, 2).tolist())
        now = {run: growing.pop(run, row) for run in runs}
        found += [(first, left, row, right) for (left, right), first in growing.items()]
        growing = now
    return np.array(found)
