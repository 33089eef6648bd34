"""What no episode changes: a building's boxes and waypoints, and what a camera sees from where."""

import functools
import math
from collections import Counter

import numpy as np
from scipy.sparse import coo_array, csgraph, csr_array

from cos_search import Grid, Pose
from cos_search.arrays import Floats, Ints
from cos_search.errors import naming
from cos_search.learning.ithor import PORTABLE
from cos_search.models.actions import HEADINGS, TURN
from cos_search.models.camera import Camera
from thor_bridge.embedded.rendering import Renderer
from thor_bridge.embedded.scenes import Scene
from thor_bridge.embedded.visibility import Visibility
from thor_bridge.house.floor import Floor
from thor_bridge.house.house import House

# A house's target has at most this many instances, and one shows from a waypoint this near.
RARE, NEAR_VIEW = 2, 1.5


class World:
    """Poses are the robot's, and distances are in the plane."""

    def __init__(self, scene: Scene, floor: Floor, grid: Grid, camera: Camera) -> None:
        self.scene, self.floor, self.grid, self.camera = scene, floor, grid, camera
        self.renderer = Renderer(scene, camera)
        self._visibility = Visibility(scene, camera)
        self.centres = self._visibility.centres
        self._pitches = camera.pitches
        self._near_views: dict[int, list[int]] = {}

    def visible(self, pose: Pose) -> Ints:
        """The indices of the objects in view."""
        return self._visibility.visible(self.camera.eye(pose))

    def seen_at(self, pose: Pose, index: int) -> float:
        """Metres from the camera to an object, or infinity if it is not visible."""
        eye, centre = self.camera.eye(pose), self.scene.objects[index].centre
        seen = self.camera.sees(pose, centre) and self._visibility.sees(eye, index)
        return math.dist((eye.x, eye.y), centre[:2]) if seen else math.inf

    def nearest_view(self, waypoint: int, index: int) -> float:
        """The least of `seen_at` over a waypoint's headings and tilts."""
        x, y = self.grid.waypoints[waypoint].tolist()
        views = (Pose(x, y, h * TURN, pitch) for h in range(HEADINGS) for pitch in self._pitches)
        return min(self.seen_at(view, index) for view in views)

    def waypoints_near(self, index: int, reach: float) -> dict[int, float]:
        """The waypoints within reach of an object, nearest first, with their distances."""
        distances = np.linalg.norm(self.grid.waypoints - self.centres[index, :2], axis=1)
        order = np.argsort(distances)[: np.count_nonzero(distances <= reach)]
        return dict(zip(order.tolist(), distances[order].tolist(), strict=True))

    def near_views(self, index: int) -> list[int]:
        """The waypoints within `NEAR_VIEW` of an object from which it can be seen."""
        if index not in self._near_views:
            near = self.waypoints_near(index, NEAR_VIEW)
            self._near_views[index] = [s for s in near if self.nearest_view(s, index) < math.inf]
        return self._near_views[index]

    @functools.cached_property
    def rare_classes(self) -> list[str]:
        """The small COCO classes that are rare here, and that have a near view."""
        counts = Counter(item.label for item in self.scene.objects if item.label in PORTABLE)
        rare = sorted(label for label, count in counts.items() if count <= RARE)
        return [label for label in rare if any(map(self.near_views, self.scene.instances(label)))]

    def travel(self, start: int) -> Floats:
        """Metres along the waypoints from one of them to each."""
        return np.asarray(csgraph.dijkstra(self._links, indices=start))

    @functools.cached_property
    def _links(self) -> csr_array:
        waypoints, ahead = self.grid.waypoints, self.grid.ahead
        tails, headings = np.nonzero(ahead >= 0)
        heads = ahead[tails, headings]
        lengths = np.linalg.norm(waypoints[heads] - waypoints[tails], axis=1)
        return coo_array((lengths, (tails.astype(np.int32), heads)), (len(waypoints),) * 2).tocsr()


@functools.lru_cache(maxsize=32)
def world_of(house: House, camera: Camera, robot_radius: float) -> World:
    """A house, with the largest part that a robot of this radius can drive in."""
    with naming(house.source or house.name):
        grid = Grid.from_occupancy(*house.occupancy, robot_radius)
    return World(house.scene, Floor(house.occupancy), grid, camera)
