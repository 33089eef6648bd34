"""Houses, and iTHOR's training rooms in fours, as homes to learn from under COCO's names."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.surfaces import FLOOR
from cos_search.learning.floor import separate_places
from cos_search.learning.ithor import COCO_NAMES, FURNITURE
from cos_search.learning.neighbours import Home
from cos_search.maps.grid import Grid
from cos_search.maps.patches import Patches
from thor_bridge.embedded.scenes import ROOM_BASES, SceneObject, load_scene, training_scenes
from thor_bridge.house.house import House

# What shows from across a room.
LANDMARKS = sorted(FURNITURE | {"laptop"})
# Metres between the resting places on a top, and the least width of one.
SPACING = 0.25
# Metres at which two rooms that were never in one home are taken to be.
OTHER_ROOM = 8.0
# The waypoints among which a place's own room is looked for, and a height at which walls are solid.
NEAREST_WAYPOINTS, WALL_HEIGHT = 60, 1.0
ROBOT_RADIUS = 0.2

# Gives the metres between each of some places and each of some others, by their indices.
Metric = Callable[[Ints, Ints], Floats]


def house_home(house: House, landmarks: Collection[str]) -> Home:
    """Distances go round walls, as the belief's do."""
    grid = Grid.from_occupancy(*house.occupancy, ROBOT_RADIUS)
    points, support, labels = _places(house.scene.objects, grid.waypoints)
    patches, flat = Patches(grid), points[:, :2]
    nearest = KDTree(grid.waypoints).query(flat, min(NEAREST_WAYPOINTS, len(grid.waypoints)))[1]
    nearest = nearest.reshape(len(flat), -1)
    walled = _crosses(house.scene.walls, flat[:, None], grid.waypoints[nearest])
    access = patches.of_waypoint[nearest[np.arange(len(flat)), walled.argmin(axis=1)]]

    def metric(places: Ints, others: Ints) -> Floats:
        walks = np.array([patches.beyond_detour(patch) for patch in access[others]])
        return np.asarray(np.maximum(cdist(flat[places], flat[others]), walks.T[access[places]]))

    return _home(points, support, labels, landmarks, metric)


def room_homes(landmarks: Collection[str]) -> list[Home]:
    """Each has one training room of each type."""
    fours = zip(*map(training_scenes, ROOM_BASES), strict=True)
    return [_joined(names, landmarks) for names in fours]


def _joined(names: Sequence[str], landmarks: Collection[str]) -> Home:
    scenes = list(map(load_scene, names))
    points, support, labels = zip(
        *(_places(scene.objects, np.array(scene.reachable)) for scene in scenes), strict=True
    )
    room = np.repeat(np.arange(len(scenes)), list(map(len, points)))
    joined = np.concatenate(points)
    joined[:, 0] += 100 * room

    def metric(places: Ints, others: Ints) -> Floats:
        within = cdist(joined[places, :2], joined[others, :2])
        return np.where(room[places, None] == room[others], within, OTHER_ROOM)

    every = [label for each in labels for label in each]
    return _home(joined, np.concatenate(support), every, landmarks, metric)


def _places(objects: Sequence[SceneObject], floor: Floats) -> tuple[Floats, Floats, list[str]]:
    """Those of the objects in sight, then a lattice over the top of each, and the floor."""
    objects = [item for item in objects if not item.enclosed]
    tops = []
    for item in objects:
        counts = np.floor(np.array(item.size[:2]) / SPACING + 0.3).astype(int)
        offsets = (np.indices(tuple(counts)).reshape(2, -1).T - (counts - 1) / 2) * SPACING
        height = np.full((len(offsets), 1), item.centre[2] + item.size[2] / 2)
        tops.append(np.hstack([item.centre[:2] + offsets, height]))
    raised = np.concatenate([np.reshape([item.centre for item in objects], (-1, 3)), *tops])
    points = np.concatenate([raised, np.pad(floor, ((0, 0), (0, 1)))])
    labels = [COCO_NAMES.get(item.label, item.label) for item in objects]
    support = np.where(np.arange(len(points)) < len(raised), 1.0, FLOOR)
    return points, support, labels + [""] * (len(points) - len(labels))


def _home(
    points: Floats, support: Floats, labels: list[str], landmarks: Collection[str], metric: Metric
) -> Home:
    instances = {name: np.flatnonzero(np.array(labels) == name) for name in landmarks}
    instances = {name: indices for name, indices in instances.items() if len(indices)}
    every = np.arange(len(points))
    distances = {name: metric(every, indices).min(axis=1) for name, indices in instances.items()}
    counts = {name: separate_places(points[indices]) for name, indices in instances.items()}
    return Home(points[:, 2], support, labels, distances, counts)


def _crosses(walls: Sequence[SceneObject], starts: Floats, ends: Floats) -> Bools:
    """Whether each segment in the plane meets a wall."""
    span = np.where(ends == starts, 1e-9, ends - starts)
    crossed = np.zeros(span.shape[:-1], bool)
    for wall in walls:
        if abs(wall.centre[2] - WALL_HEIGHT) < wall.size[2] / 2:
            half = np.array(wall.size[:2]) / 2
            low, high = ((wall.centre[:2] + side - starts) / span for side in (-half, half))
            enter, leave = np.minimum(low, high).max(axis=-1), np.maximum(low, high).min(axis=-1)
            crossed |= np.maximum(enter, 0) <= np.minimum(leave, 1)
    return crossed
