"""A rolled camera as a level one, which is all that the grids and the planner model.

A quarter or a half turn loses nothing. At any other angle the level view is the largest one inside
the image, so nothing counts as seen that was not. The list of objects uses the whole image.
"""

import math
from dataclasses import replace

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.views import View
from cos_search.models.camera import Camera

# Radians. A smaller roll moves no point of a depth image by half of one of its pixels.
LEVEL = math.radians(1)
# Degrees. The narrowest field of view that a Camera takes.
NARROWEST = 5.0
# Neighbouring depths within this ratio lie on one surface, and are interpolated.
ONE_SURFACE = 1.3


def level_camera(camera: Camera, roll: float, widest: int) -> Camera:
    """It keeps the focal length that `camera` has in an image of at most `widest` pixels."""
    turns, rest = _quarter_turns(roll)
    if not (turns % 2 or rest):
        return camera
    wide, tall = camera.frustum(0, 0)[4:]
    wide, tall = _inscribed(*((tall, wide) if turns % 2 else (wide, tall)), rest)
    across, down = (max(round(math.degrees(2 * math.atan(t)), 3), NARROWEST) for t in (wide, tall))
    width = max(round(2 * wide * camera.focal_length(widest)), 1)
    return camera.model_copy(update={"hfov_deg": across, "vfov_deg": down, "width": width})


def levelled(view: View, widest: int) -> View:
    """The view as `level_camera` would have taken it."""
    turns, rest = _quarter_turns(view.roll)
    if not (turns or rest):
        return view
    camera = level_camera(view.camera, view.roll, widest)

    def turned(depth: Floats | None) -> Floats | None:
        if depth is None:
            return None
        depth = _resampled(depth, view, camera) if rest else np.rot90(depth, -turns)
        return np.ascontiguousarray(depth, np.float32)

    depth, fine = turned(view.depth), turned(view.fine_depth)
    return replace(view, camera=camera, depth=depth, fine_depth=fine, roll=0.0)


def _quarter_turns(roll: float) -> tuple[int, float]:
    """From 0 to 3, and the radians that are left over."""
    turns = round(roll / (math.pi / 2))
    rest = roll - turns * math.pi / 2
    return turns % 4, rest if abs(rest) > LEVEL else 0.0


def _inscribed(wide: float, tall: float, angle: float) -> tuple[float, float]:
    """The half sides of the largest level rectangle in one that is turned by up to 45 degrees."""
    cos, sin = math.cos(angle), abs(math.sin(angle))
    short, long = sorted((wide, tall))
    if short <= 2 * sin * cos * long * (1 + 1e-9):  # It touches only the two long sides.
        sides = short / (2 * sin), short / (2 * cos)
        return sides if wide >= tall else (sides[1], sides[0])
    scale = cos**2 - sin**2
    return (wide * cos - tall * sin) / scale, (tall * cos - wide * sin) / scale


def _resampled(depth: Floats, view: View, level: Camera) -> Floats:
    """A plane's inverse depth is linear in the image, so a table stays level to the millimetre."""
    shape = np.reshape(depth.shape, (2, 1, 1))
    up, left = 1 - (2 * np.indices(depth.shape) + 1) / shape
    (wide, tall), (own_wide, own_tall) = level.frustum(0, 0)[4:], view.camera.frustum(0, 0)[4:]
    cos, sin = math.cos(view.roll), math.sin(view.roll)
    left, up = left * wide, up * tall
    own = np.array([(cos * up - sin * left) / own_tall, (cos * left + sin * up) / own_wide])
    places = (1 - own) / 2 * shape - 0.5
    nearest = depth[tuple(np.clip(np.rint(places), 0, shape - 1).astype(int))]
    row, column = corner = np.clip(np.floor(places), 0, shape - 2).astype(int)
    down, right = places - corner
    around = np.array([depth[row + i, column + j] for i in (0, 1) for j in (0, 1)])
    weights = np.array([i * j for i in (1 - down, down) for j in (1 - right, right)])
    smooth = around.max(axis=0) < ONE_SURFACE * around.min(axis=0)
    inverse = (weights / np.where(smooth, around, 1)).sum(axis=0)
    return np.asarray(np.where(smooth, 1 / inverse, nearest))
