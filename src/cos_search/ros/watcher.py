"""Following a running search from outside, for `find --view`."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from cos_search_ros import msg
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from sensor_msgs.msg import Image

from cos_search import InputError
from cos_search.drawing.scene import Phase, Scene
from cos_search.imaging.frame import Colour
from cos_search.outcome import Progress
from cos_search.ros.client import SearchClient
from cos_search.ros.common import conversions, images
from cos_search.ros.common.map_subscriber import is_new_map
from cos_search.ros.common.pacing import Inbox
from cos_search.ros.common.runtime import LATCHED, NEWEST
from cos_search.ros.common.scenes import scene_from_msg

if TYPE_CHECKING:
    from cos_search.drawing.viewer.view import RerunView

# Seconds between two scenes, and to wait for the last one.
PERIOD, END_TIMEOUT = 0.25, 3.0
# Seconds between two maps, at least and for each million pixels. SLAM sends many.
MAP_PERIOD, MEGAPIXEL_PERIOD = 1.0, 10.0
# The first has the boxes. Somebody else's detector does not publish it.
IMAGE_TOPICS = "detections_image", "camera/image_raw"


@contextmanager
def watching(
    client: SearchClient, view: "RerunView | None", on_progress: Callable[[Progress], None]
) -> Iterator[Callable[[Progress], None]]:
    """Shows the search that the client runs inside. Give that search what this yields."""
    if view is None:
        yield on_progress
        return
    watcher = _Watcher(client.node, view)

    def on_step(progress: Progress) -> None:
        watcher.begin()
        on_progress(progress)

    def show_end() -> None:
        watcher.begin()
        client.spin_until(watcher.has_ended, END_TIMEOUT)

    # Any other way out is a refused goal or a dead planner, of which there is no more to show.
    try:
        yield on_step
    except KeyboardInterrupt:
        show_end()
        raise
    show_end()


class _Watcher:
    """Joins the two nodes' scenes and the camera's image, while `node` spins."""

    def __init__(self, node: Node, view: "RerunView") -> None:
        self._node, self._view = node, view
        self._parts = {"plan": Scene(), "belief": Scene()}
        self._began: float | None = None
        self._has_news = self._has_had_image = False
        self._image: Colour | None = None
        self._camera: Inbox | None = None
        self._map: OccupancyGrid | None = None
        self._maps, self._map_due = Inbox(node, OccupancyGrid, "map", self._take_map, LATCHED), 0.0
        self._inboxes = [
            Inbox(node, msg.Scene, f"{name}_scene", partial(self._take_part, name), LATCHED)
            for name in self._parts
        ]

    def begin(self) -> None:
        """The search is under way, so what the nodes have latched is no earlier one's."""
        if self._began is None:
            self._began = time.monotonic()
            self._node.create_timer(PERIOD, self._read)

    def has_ended(self) -> bool:
        """Whether it has passed on the end of the search, and an image if there is a camera."""
        caption = self._parts["plan"].caption
        is_over = bool(caption and caption.phase in (Phase.FOUND, Phase.FAILED))
        return is_over and (self._has_had_image or not self._camera)

    def _is_published(self, topic: str) -> bool:
        return bool(self._node.count_publishers(self._node.resolve_topic_name(topic)))

    def _read(self) -> None:
        with self._view.fuse:
            # A short-lived client may discover the camera's node well after the planner.
            if not self._camera and (topic := next(filter(self._is_published, IMAGE_TOPICS), None)):
                self._camera = Inbox(self._node, Image, topic, self._take_image, NEWEST)
            if time.monotonic() >= self._map_due:
                self._maps.read()
            for inbox in filter(None, [*self._inboxes, self._camera]):
                inbox.read()
            if self._has_news and self._parts["plan"].caption:
                self._show(*self._parts.values())

    def _show(self, plan: Scene, belief: Scene) -> None:
        if plan.robot is None:  # No belief has come, so the belief node's is an earlier search's.
            belief = Scene()
        scene = replace(plan, heat=belief.heat, marks=belief.marks, image=self._image)
        self._has_news, self._image = False, None
        self._view.show(scene.with_finds(plan.marks), time.monotonic() - (self._began or 0))

    def _take_part(self, name: str, message: msg.Scene) -> None:
        self._parts[name], self._has_news = scene_from_msg(message), True

    def _take_map(self, message: OccupancyGrid) -> None:
        if is_new_map(message, self._map):
            period = max(MAP_PERIOD, MEGAPIXEL_PERIOD * len(message.data) / 1e6)
            self._map, self._map_due = message, time.monotonic() + period
            with suppress(InputError):  # The search's result says what is wrong with it.
                self._view.show_map(conversions.map_from_msg(message))

    def _take_image(self, message: Image) -> None:
        self._has_had_image = True
        with suppress(InputError):  # As it does of the images.
            self._image, self._has_news = images.colour_from_msg(message), True
