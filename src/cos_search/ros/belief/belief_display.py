"""The belief node's part of the scene, and the belief as a map."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from nav_msgs.msg import OccupancyGrid

from cos_search import Pose
from cos_search.belief.targets import Beliefs
from cos_search.drawing.beliefs import Photos, joint_scene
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

    def show(self, beliefs: Beliefs, finds: Sequence[Mark], robot: Pose, floor: float) -> None:
        """The beliefs have taken in a view."""
        self._display.floor, self._robot = floor, robot
        self._display.show(self._describer(beliefs, finds))
        # The first map goes out in any case, or the latched one would be of the search before.
        due, watched = self._map_due, self._marginals.get_subscription_count()
        if due is None or (watched and time.monotonic() >= due):
            self._publish_map(beliefs)

    def show_end(self, beliefs: Beliefs, finds: Sequence[Mark]) -> None:
        """The search is over. Its last map is latched for whoever comes later."""
        self._display.show(self._describer(beliefs, finds), at_once=True)
        self._publish_map(beliefs)

    def _describer(self, beliefs: Beliefs, finds: Sequence[Mark]) -> Callable[[], Scene]:
        def describe() -> Scene:
            scene = joint_scene(beliefs.sought, self._photos)
            return replace(scene, robot=self._robot).with_finds(finds)

        return describe

    def _publish_map(self, beliefs: Beliefs) -> None:
        node, grid = self._node, beliefs.sought[0].region.grid
        marginal = np.mean([belief.marginal() for belief in beliefs.sought], axis=0)
        header = conversions.header_msg(node.maps.frame, node.get_clock().now().nanoseconds)
        message = conversions.marginal_to_msg(marginal, grid, header, self.floor)
        self._marginals.publish(message)
        self._map_due = time.monotonic() + MAP_PERIOD
