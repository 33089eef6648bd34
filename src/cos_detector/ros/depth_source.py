"""Depth by whichever transport reaches the node, and by one at a time, to spare the network."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import CompressedImage, Image

from cos_search.ros.common.runtime import NEWEST

TRANSPORTS = {"raw": "", "compressedDepth": "/compressedDepth", "compressed": "/compressed"}


class DepthSource:
    """`transports` are in order of preference. A topic that names its own is taken as it is."""

    def __init__(
        self, node: Node, topic: str, transports: list[str], on_image: Callable[[Any], None]
    ) -> None:
        self._node, self._on_image = node, on_image
        self._topics = [topic + TRANSPORTS[name] for name in transports]
        if is_compressed(topic):
            self._topics = [topic]
        self._silent: set[str] = set()
        self._reviews_unheard = 0
        self._subscribe(self._topics[0])

    def review(self, patience: float) -> None:
        """Move to the best topic on offer. One that is silent for `patience` reviews is left."""
        offered = [topic for topic in self._topics if self._node.count_publishers(topic)]
        self._reviews_unheard += 1
        if self._reviews_unheard > patience and self.topic in offered:
            self._silent.add(self.topic)
            if self._silent.issuperset(offered):  # The camera is off, so all get another try.
                self._silent = {self.topic}
        best = next((topic for topic in offered if topic not in self._silent), self.topic)
        if best != self.topic:
            self._node.destroy_subscription(self._subscription)
            self._subscribe(best)

    def _subscribe(self, topic: str) -> None:
        kind = CompressedImage if is_compressed(topic) else Image
        self.topic, self._reviews_unheard = topic, 0
        self._subscription = self._node.create_subscription(kind, topic, self._on_message, NEWEST)

    def _on_message(self, image: Any) -> None:
        self._reviews_unheard = 0
        self._on_image(image)


def is_compressed(topic: str) -> bool:
    """Whether a topic's name ends in that of a compressed transport."""
    return topic.endswith(tuple(filter(None, TRANSPORTS.values())))
