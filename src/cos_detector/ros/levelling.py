"""Which way is up in a camera's image, by TF."""

from contextlib import suppress

import numpy as np
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from cos_search.imaging.upright import HAND_HELD, MOUNTED, turn_for
from cos_search.ros.common.camera_axes import OPTICAL_IN_BODY, axes_of
from cos_search.ros.common.tf_listener import tf_inbox
from cos_search.ros.common.transforms import Link, TransformBuffer, TransformUnavailableError

# Frames whose z points up, after any prefix. The base comes first: it needs no localisation.
BASE_FRAMES = "base_footprint", "base_link"
LEVEL_FRAMES = *BASE_FRAMES, "odom", "map", "base", "body"
# Half a second of a busy robot's TF, which is all that one image can cost.
RECENT_TF = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)


class Levelling:
    """TF never wakes the node. It is read for each image, and not at all for a fixed camera."""

    def __init__(self, node: Node) -> None:
        self._node, self._transforms = node, TransformBuffer()
        self._inbox = tf_inbox(node, self._on_links, RECENT_TF)
        self._turn = 0.0

    def turn(self, frame: str, stamp: int) -> float:
        """Radians by which to turn an image clockwise. While TF cannot say, its last answer."""
        self._transforms.follow_clock(self._node.get_clock().now().nanoseconds)
        if not self._is_fixed(frame):
            self._inbox.read()
        if not (level := self._level(frame)):
            return self._turn
        slight = MOUNTED if level.endswith(BASE_FRAMES) else HAND_HELD
        # An image does not wait for its TF: the latest roll is near enough.
        for when in stamp, 0:
            with suppress(TransformUnavailableError):
                pose = self._transforms.lookup(level, frame, when)
                # A body frame that looks down would pass for an optical one on its side.
                is_body = axes_of(self._transforms, frame, np.eye(4), pose).is_body
                self._turn = turn_for(pose @ OPTICAL_IN_BODY if is_body else pose, slight)
                break
        return self._turn

    def _level(self, frame: str) -> str:
        """The match nearest the root, as a camera may have a base_link too, or else "".

        The root itself need not be level: visual SLAM's is the first optical frame.
        """
        above = self._transforms.ancestors(frame)[::-1]
        return next((each for name in LEVEL_FRAMES for each in above if each.endswith(name)), "")

    def _is_fixed(self, frame: str) -> bool:
        level = self._level(frame)
        return bool(level) and not self._transforms.latest(level, frame)

    def _on_links(self, links: list[Link]) -> None:
        for link in links:
            self._transforms.add(link)
