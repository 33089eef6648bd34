"""A furnished map as a scene of boxes, in which every object rests on something."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from cos_search import Config
from thor_bridge.embedded.boxes import box_between
from thor_bridge.embedded.rendering import ceiling_over
from thor_bridge.embedded.scenes import Scene, SceneObject
from thor_bridge.house.floor import Floor
from thor_bridge.house.furnishing import FLOOR
from thor_bridge.house.map_boxes import map_boxes

# The map has no room set aside for a bed, so a small box stands for an object of any class.
TALL = 2 * FLOOR
TARGET_WIDTH, WIDTH = 0.12, 0.3


def furnished_scene(
    floor: Floor,
    points: Sequence[SceneObject],
    targets: Collection[str],
    start: tuple[float, float],
    camera_height: float,
) -> Scene:
    """A piece of furniture reaches up to the lowest object on it. Higher ones get a stand."""
    pieces = [floor.piece_at(*item.centre[:2]) for item in points]
    bottoms = [item.centre[2] - TALL / 2 for item in points]
    tops = dict(sorted(zip(pieces, bottoms, strict=True), reverse=True))
    objects, stands = [], []
    for item, piece, bottom in zip(points, pieces, bottoms, strict=True):
        x, y, _ = item.centre
        # Beside a wall it is narrower, lest it show in the next room.
        half = WIDTH / 2
        if not piece:
            half = min(half, floor.clearance_at(x, y) + floor.resolution / 2)
        width = min(TARGET_WIDTH, 2 * half) if item.label in targets else 2 * half
        objects.append(replace(item, size=(width, width, TALL)))
        if bottom > (base := tops[piece] if piece else 0.0):
            low, high = (x - half, y - half, base), (x + half, y + half, bottom)
            stands.append(box_between("Stand", low, high))
    walls = map_boxes(floor, ceiling_over(camera_height), tops)
    return Scene("house", "house", (), start, tuple(objects), (*walls, *stands))


def life_sized(scene: Scene, config: Config) -> Scene:
    """With the usual size of each object's class, for a detector that reports sizes."""
    objects = []
    for item in scene.objects:
        side = config.rates(item.label).usual_size or 0.0
        objects.append(replace(item, size=(0.7 * side, 0.7 * side, side)))
    return replace(scene, objects=tuple(objects))
