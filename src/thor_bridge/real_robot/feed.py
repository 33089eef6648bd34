"""The newest message of a topic, and how long ago it came."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node

from cos_search.ros.common.pacing import Inbox
from cos_search.ros.common.runtime import NEWEST


class Feed:
    """It hears only while its `inbox` is awake. Its age is wall time, also in a simulator."""

    def __init__(
        self, node: Node, kind: type, topic: str, on_message: Callable[[], None] = lambda: None
    ) -> None:
        self.topic: str = node.resolve_topic_name(topic)
        self.message: Any = None
        self._heard = -math.inf
        self._on_message = on_message
        self.inbox = Inbox(node, kind, topic, self._take, NEWEST)

    @property
    def age(self) -> float:
        return time.monotonic() - self._heard

    def _take(self, message: Any) -> None:
        self.message, self._heard = message, time.monotonic()
        self._on_message()
