"""Topics of markers, which cost next to nothing while nobody watches."""

from collections import deque
from collections.abc import Callable

from visualization_msgs.msg import Marker, MarkerArray

from cos_search.models.camera import Camera
from cos_search.models.geometry import Point, Pose
from cos_search.planning.decision import Decision
from cos_search.planning.subgoals import SubgoalPlanner
from cos_search.ros.common import markers
from cos_search.ros.common.runtime import LATCHED
from cos_search.ros.common.searcher import SearcherNode

REDRAW_PERIOD = 0.2
# The path keeps this many of its newest points, at least so many metres apart.
PATH_POINTS = 2000
PATH_SPACING = 0.1

Drawing = Callable[[], list[Marker]]


class Display:
    """One topic. Each message replaces the whole picture, and is built only for a subscriber."""

    def __init__(self, node: SearcherNode, topic: str) -> None:
        self._maps = node.maps
        self._publisher = node.create_publisher(MarkerArray, topic, LATCHED)
        self._layers: dict[str, Drawing] = {}
        self._is_old = False
        self.floor = 0.0
        """Its z in the map's frame. Drawings give heights above it."""
        node.every(REDRAW_PERIOD, self._publish, lambda: self._is_old and self.is_watched())

    def show(self, **layers: Drawing) -> None:
        """Add layers to the picture, or replace those of the same name."""
        self._layers |= layers
        self._is_old = True

    def clear(self) -> None:
        """Empty the picture at once, so that no later subscriber is handed the old one."""
        self._layers = {}
        self._publish()

    def is_watched(self) -> bool:
        """Whether it has a subscriber."""
        return bool(self._publisher.get_subscription_count())

    def _publish(self) -> None:
        if self._maps.message is None:
            return
        picture = [Marker(action=Marker.DELETEALL)]
        picture += [marker for draw in self._layers.values() for marker in draw()]
        for number, marker in enumerate(picture):
            # The stamp stays 0, which asks for the newest transform on any clock.
            marker.id, marker.header.frame_id = number, self._maps.frame
            marker.pose.position.z += self.floor
        self._publisher.publish(MarkerArray(markers=picture))
        self._is_old = False


class PlanDisplay(Display):
    """What the planner node knows: where the robot has been, and where it is going."""

    def __init__(self, node: SearcherNode) -> None:
        super().__init__(node, "plan_markers")
        self._path: deque[Pose] = deque(maxlen=PATH_POINTS)

    def clear(self) -> None:
        self._path.clear()
        super().clear()

    def show_view(self, pose: Pose, camera: Callable[[], Camera]) -> None:
        """The robot has looked from here."""
        if not self._path or pose.distance_to(self._path[-1]) >= PATH_SPACING:
            self._path.append(pose)
        self.show(
            path=lambda: markers.path(self._path), frustum=lambda: markers.frustum(camera(), pose)
        )

    def show_plan(self, decision: Decision, subgoals: SubgoalPlanner) -> None:
        """The robot sets out on this."""
        self.show(graph=lambda: markers.graph(subgoals), subgoal=lambda: markers.subgoal(decision))

    def show_end(self) -> None:
        """The robot is going nowhere any more."""
        self.show(subgoal=list)

    def show_found(self, target: str, position: Point, confidence: float) -> None:
        """The search has succeeded."""
        self.show(found=lambda: markers.found(target, position, confidence))
