"""The belief node's part of the scene, and the belief as a map."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from nav_msgs.msg import OccupancyGrid

from cos_search import Pose
from cos_search.belief import Belief
from cos_search.drawing.beliefs import Photos, belief_scene
from cos_search.drawing.scene import Mark, Role, Scene
from cos_search.ros.common import conversions
from cos_search.ros.common.display import Display
from cos_search.ros.common.runtime import LATCHED
from cos_search.ros.common.searcher import SearcherNode

MAP_PERIOD = 1.0


class BeliefDisplay:
    """The planner node draws a find. Here it only takes its place among the labels."""

    def __init__(self, node: SearcherNode, base_frame: str, photos: Photos) -> None:
        self._node, self._photos = node, photos
        self._display = Display(node, "belief", set(Role) - {Role.FOUND}, base_frame)
        self._marginals = node.create_publisher(OccupancyGrid, "belief_map", LATCHED)
        self._map_due: float | None = None
        self._robot: Pose | None = None

    @property
    def floor(self) -> float:
        """Its z in the map's frame, as of the last view."""
        return self._display.floor

    def start_afresh(self) -> None:
        """The picture is of a search that no longer counts."""
        self._display.start_afresh()
        self._map_due = None

    def show(self, belief: Belief, robot: Pose, floor: float) -> None:
        """The belief has taken in a view."""
        self._display.floor, self._robot = floor, robot
        self._display.show(self._describer(belief, ()))
        # The first map goes out in any case, or the latched one would be of the search before.
        due, watched = self._map_due, self._marginals.get_subscription_count()
        if due is None or (watched and time.monotonic() >= due):
            self._publish_map(belief)

    def show_end(self, belief: Belief, finds: Sequence[Mark]) -> None:
        """The search is over. Its last map is latched for whoever comes later."""
        self._display.show(self._describer(belief, finds), at_once=True)
        self._publish_map(belief)

    def _describer(self, belief: Belief, finds: Sequence[Mark]) -> Callable[[], Scene]:
        return lambda: replace(belief_scene(belief, self._photos), robot=self._robot).with_finds(
            finds
        )

    def _publish_map(self, belief: Belief) -> None:
        node, grid = self._node, belief.region.grid
        header = conversions.header_msg(node.maps.frame, node.get_clock().now().nanoseconds)
        message = conversions.marginal_to_msg(belief.marginal(), grid, header, self.floor)
        self._marginals.publish(message)
        self._map_due = time.monotonic() + MAP_PERIOD
