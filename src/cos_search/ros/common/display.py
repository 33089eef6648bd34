"""A node's part of the scene, which is described and drawn only for a subscriber."""

import time
from collections.abc import Callable, Collection

from cos_search_ros import msg
from visualization_msgs.msg import Marker, MarkerArray

from cos_search import InputError
from cos_search.drawing.fuse import Fuse
from cos_search.drawing.scene import Role, Scene
from cos_search.drawing.stage import Stage
from cos_search.ros.common import conversions, markers
from cos_search.ros.common.runtime import LATCHED
from cos_search.ros.common.scenes import scene_to_msg
from cos_search.ros.common.searcher import SearcherNode

REDRAW_PERIOD = 0.2
# Drawing may take this share of the CPU time of the node's other work, or else this share of the
# wall time. A picture that costs more comes less often.
WORK_SHARE, WALL_SHARE = 0.15, 0.01


class Display:
    """Publishes `NAME_markers` for RViz, and `NAME_scene` for `find --view`.

    Each message replaces the whole picture. Of the marks, the markers show those with `roles`.
    Given the robot's `base_frame`, they show the robot too.
    """

    def __init__(
        self, node: SearcherNode, name: str, roles: Collection[Role], base_frame: str = ""
    ) -> None:
        self._maps, self._roles, self._base_frame = node.maps, roles, base_frame
        self._markers = node.create_publisher(MarkerArray, f"{name}_markers", LATCHED)
        self._scenes = node.create_publisher(msg.Scene, f"{name}_scene", LATCHED)
        self._describe: Callable[[], Scene] = Scene
        self._outdated = {self._markers, self._scenes}
        self._fuse = Fuse(lambda sentence: node.get_logger().error(sentence))
        self._stage: Stage | None = None
        self._staged_map: object = None
        self._due = self._work_due = 0.0
        self.floor = 0.0
        """Its z in the map's frame. A scene gives heights above it."""
        node.every(REDRAW_PERIOD, self._redraw, self._is_wanted)

    def show(self, describe: Callable[[], Scene], at_once: bool = False) -> None:
        """Take this for the picture. It is called when the picture is drawn, if it ever is."""
        self._due = 0.0 if at_once else self._due
        self._describe, self._outdated = describe, {self._markers, self._scenes}

    def start_afresh(self, describe: Callable[[], Scene] = Scene) -> None:
        """As `show`, but no later subscriber is handed the picture of the search before."""
        self._markers.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL)]))
        self._scenes.publish(scene_to_msg(Scene()))
        self.show(describe, at_once=True)

    def _is_wanted(self) -> bool:
        is_new_map = self._maps.message is not self._staged_map
        topics = self._outdated | ({self._markers} if is_new_map else set())
        watched = any(topic.get_subscription_count() for topic in topics)
        return watched and (time.monotonic() >= self._due or time.thread_time() >= self._work_due)

    def _redraw(self) -> None:
        started = time.thread_time()
        with self._fuse:
            self._draw()
        cost = time.thread_time() - started
        self._due = time.monotonic() + cost / WALL_SHARE
        self._work_due = time.thread_time() + cost / WORK_SHARE

    def _draw(self) -> None:
        if self._maps.message is not self._staged_map:
            self._frame_the_map()
        if wanted := {topic for topic in self._outdated if topic.get_subscription_count()}:
            self._outdated -= wanted
            scene = self._describe()
            if self._scenes in wanted:
                self._scenes.publish(scene_to_msg(scene))
            if self._markers in wanted and self._stage:
                self._markers.publish(self._picture(scene, self._stage))

    def _frame_the_map(self) -> None:
        self._staged_map = self._maps.message
        try:
            stage = Stage.of_map(conversions.map_from_msg(self._maps.message))
        except InputError:  # A search says what is wrong with it.
            return
        if stage != self._stage:
            self._stage = stage
            self._outdated.add(self._markers)

    def _picture(self, scene: Scene, stage: Stage) -> MarkerArray:
        picture = [Marker(action=Marker.DELETEALL), *markers.draw(scene, stage, self._roles)]
        for marker in picture:
            # The stamp stays 0, which asks for the newest transform on any clock.
            marker.header.frame_id = self._maps.frame
            marker.pose.position.z += self.floor
        if self._base_frame:
            picture.append(markers.robot(stage, self._base_frame))
        for number, marker in enumerate(picture):
            marker.id = number
        return MarkerArray(markers=picture)
