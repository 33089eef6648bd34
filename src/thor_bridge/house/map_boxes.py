"""What is solid in a map, as few boxes."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel
from thor_bridge.embedded.boxes import TILE, box_between
from thor_bridge.embedded.scenes import SceneObject
from thor_bridge.house.floor import EIGHT_WAYS, WALL, Floor

FURNITURE_TOP = 0.7


def map_boxes(floor: Floor, ceiling: float, tops: Mapping[int, float]) -> list[SceneObject]:
    """The walls, and each piece of furniture up to its height in `tops`, or else a table's."""
    solid = np.pad(floor.pieces == WALL, 1, constant_values=True)
    # Only a wall's face can be seen, and most of a map is the unknown behind it.
    faces = solid & ndimage.binary_dilation(~solid, EIGHT_WAYS)
    boxes = _boxes("Wall", floor, faces, (-1, -1), ceiling)
    for piece, window in enumerate(ndimage.find_objects(floor.pieces.clip(0)), start=1):
        if window:
            first, top = (window[0].start, window[1].start), tops.get(piece, FURNITURE_TOP)
            boxes += _boxes("Furniture", floor, floor.pieces[window] == piece, first, top)
    return boxes


def _boxes(
    label: str, floor: Floor, mask: Bools, first: tuple[int, int], top: float
) -> list[SceneObject]:
    """Of a mask whose [0, 0] is the map's pixel `first`."""
    corner, pixel = floor.centres(np.subtract(first, 0.5)), floor.resolution
    if abs(math.remainder(yaw := floor.map.origin[2], math.tau)) > 1e-6:
        mask, offset = _turned(mask, yaw)
        corner, pixel = corner + offset * pixel, pixel / 2
    spans = _rectangles(mask, max(1, round(TILE / pixel))).reshape(-1, 2, 2)
    ends = (corner + spans[:, :, ::-1] * pixel).tolist()
    return [box_between(label, (*low, 0.0), (*high, top)) for low, high in ends]


def _turned(mask: Bools, yaw: float) -> tuple[Bools, Floats]:
    """In half pixels along the map frame's axes, and the (x, y) of its corner in whole ones."""
    turn = np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * mask.shape @ turn
    low = np.floor(corners.min(axis=0))
    shape = (2 * (np.ceil(corners.max(axis=0)) - low)).astype(int).tolist()
    offset = turn @ (low + 0.25) - 0.5
    percent = np.uint8(100) * mask
    blend = ndimage.affine_transform(
        percent, turn / 2, offset, shape, order=1, mode="grid-constant"
    )
    # A little under a half, which leaves no gap where two pixels touch at a corner.
    return blend >= 45, low[::-1]


@kernel
def _rectangles(mask: Bools, longest: int) -> Ints:
    """A greedy cover: the first row and column of each rectangle, and those past its last."""
    rectangles = np.empty((np.count_nonzero(mask), 4), np.int64)
    left, count = mask.copy(), 0
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            if not left[row, column]:
                continue
            width, best = min(longest, mask.shape[1] - column), (0, 0)
            for height in range(1, min(longest, mask.shape[0] - row) + 1):
                run = 0
                while run < width and mask[row + height - 1, column + run]:
                    run += 1
                if (width := run) == 0:
                    break
                if height * width > best[0] * best[1]:
                    best = height, width
            rectangles[count] = row, column, row + best[0], column + best[1]
            left[row : row + best[0], column : column + best[1]] = False
            count += 1
    return rectangles[:count]
