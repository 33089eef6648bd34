"""A scene's boxes as arrays, for the visibility rule and the renderer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats, Ints
from thor_bridge.embedded.scenes import SceneObject

TILE = 3.0


class Tiles(NamedTuple):
    """Boxes in groups of neighbours, so that one test can pass over a whole group."""

    boxes: Floats
    hulls: Floats
    """The box around each group."""
    starts: Ints
    """Group i is boxes[starts[i] : starts[i + 1]]."""


def corners_of(items: Sequence[SceneObject]) -> Floats:
    """(N, 2, 3) the lowest and the highest corner of each box."""
    centres = np.array([item.centre for item in items], float).reshape(-1, 3)
    halves = np.array([item.size for item in items], float).reshape(-1, 3) / 2
    return np.stack([centres - halves, centres + halves], axis=1)


def box_between(label: str, low: Sequence[float], high: Sequence[float]) -> SceneObject:
    """The box with these corners."""
    (x0, y0, z0), (x1, y1, z1) = low, high
    centre = (x0 + x1) / 2, (y0 + y1) / 2, (z0 + z1) / 2
    return SceneObject(label, centre, (x1 - x0, y1 - y0, z1 - z0))


def tiled(items: Sequence[SceneObject]) -> Tiles:
    """Grouped by the square of the floor that their centres are over."""
    boxes = corners_of(items)
    squares = boxes[:, :, :2].mean(axis=1) // TILE
    order = np.lexsort(squares.T)
    boxes, squares = boxes[order], squares[order]
    starts = np.flatnonzero((np.diff(squares, axis=0, prepend=np.inf) != 0).any(axis=1))
    corners = np.minimum.reduceat(boxes[:, 0], starts), np.maximum.reduceat(boxes[:, 1], starts)
    return Tiles(boxes, np.stack(corners, axis=1), np.append(starts, len(boxes)))
