"""Hearing `tf` and `tf_static`."""

from collections.abc import Callable
from functools import partial

from rclpy.node import Node
from rclpy.qos import QoSProfile
from tf2_msgs.msg import TFMessage

from cos_search import InputError
from cos_search.ros.common.conversions import link_from_msg
from cos_search.ros.common.pacing import Inbox
from cos_search.ros.common.runtime import TF_QOS, TF_STATIC_QOS, WARNING_PERIOD
from cos_search.ros.common.transforms import Link


def tf_inbox(node: Node, on_links: Callable[[list[Link]], None], qos: QoSProfile = TF_QOS) -> Inbox:
    """Calls `on_links` for each static message, and for the others when the inbox is read.

    What is no transform is left out, with a warning.
    """

    def on_message(static: bool, message: TFMessage) -> None:
        links = []
        for transform in message.transforms:
            try:
                links.append(link_from_msg(transform, static))
            except InputError as error:
                node.get_logger().warning(str(error), throttle_duration_sec=WARNING_PERIOD)
        on_links(links)

    node.create_subscription(TFMessage, "tf_static", partial(on_message, True), TF_STATIC_QOS)
    return Inbox(node, TFMessage, "tf", partial(on_message, False), qos)
