"""Hearing a fast topic without being woken by each message, which costs rclpy a millisecond."""

import math
import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile


class Gate(CallbackGroup):
    """Lets callbacks through only while `is_open` says so. Messages wait in DDS meanwhile.

    An executor looks at a shut gate again only when something else wakes it, such as a timer.
    """

    def __init__(self, is_open: Callable[[], object] = lambda: False) -> None:
        super().__init__()
        self._is_open = is_open
        self.passed_at = -math.inf

    def can_execute(self, entity: object) -> bool:
        return bool(self._is_open())

    def beginning_execution(self, entity: object) -> bool:
        self.passed_at = time.monotonic()
        return True

    def ending_execution(self, entity: object) -> None:
        pass


class Inbox:
    """A subscription whose messages wait, as many as its QoS keeps, until they are read."""

    def __init__(
        self, node: Node, kind: type, topic: str, on_message: Callable[[Any], None], qos: QoSProfile
    ) -> None:
        self._on_message, self._depth, self.is_awake = on_message, qos.depth, False
        self._subscription = node.create_subscription(
            kind, topic, on_message, qos, callback_group=Gate(lambda: self.is_awake)
        )

    def read(self, on_gap: Callable[[], None] = lambda: None) -> None:
        """Pass on the messages that wait. `on_gap` is called first if older ones may be lost."""
        if len(messages := self._take(raw=False)) == self._depth:
            on_gap()
        for message in messages:
            self._on_message(message)

    def discard(self) -> None:
        """Drop the messages that wait."""
        self._take(raw=True)

    def wake(self) -> None:
        """From now on, pass on each message as it comes. Those that wait are dropped."""
        if not self.is_awake:
            self.discard()
        self.is_awake = True

    def sleep(self) -> None:
        """Undo `wake`."""
        self.is_awake = False

    def _take(self, raw: bool) -> list[Any]:
        taken: list[Any] = []
        with (handle := self._subscription.handle):
            kind = self._subscription.msg_type
            while len(taken) < self._depth and (pair := handle.take_message(kind, raw)):
                taken.append(pair[0])
        return taken
