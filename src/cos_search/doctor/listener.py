"""A node that publishes nothing, and keeps what it has heard of a graph."""

import os
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray, LabelInfo

from cos_search.errors import InputError
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import POLL_PERIOD
from cos_search.ros.common.transforms import TransformBuffer
from cos_search.ros.dds import use_image_profile

Endpoint = Any  # rclpy's TopicEndpointInfo

# For each input: the name that our nodes give it, and the types that they take.
INPUTS: dict[str, tuple[str, tuple[Any, ...]]] = {
    "map": ("map", (OccupancyGrid,)),
    "tf": ("tf", (TFMessage,)),
    "tf_static": ("tf_static", (TFMessage,)),
    "camera_info": ("camera/camera_info", (CameraInfo,)),
    "colour": ("camera/image_raw", (Image, CompressedImage)),
    "depth": ("camera/depth", (Image, CompressedImage)),
    "detections": ("detections", (Detection3DArray,)),
    "label_info": ("label_info", (LabelInfo,)),
    "diagnostics": ("diagnostics", (DiagnosticArray,)),
    "clock": ("/clock", (Clock,)),
    "cmd_vel": ("cmd_vel", ()),
}
# Our nodes may have been renamed, so each is known by a topic that it alone publishes.
SIGNATURES = {
    "bridge": "step/_action/status",
    "detector": "detections_image",
    "belief": "belief",
    "planner": "query",
}
TWISTS = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
LATCHED_INPUTS = "map", "tf_static", "label_info"
COLOUR_WORDS = "color", "colour", "rgb"
DEPTH_WORDS = "depth", "stereo"  # An OAK-D publishes its depth on stereo/image_raw.
DISCOVERY_PERIOD = 0.25
ANSWER_TIMEOUT = 2.0
MAX_DOMAIN = 232


def type_name(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


def node_name(endpoint: Endpoint) -> str:
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def is_latched(endpoint: Endpoint) -> bool:
    return bool(endpoint.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL)


def is_reliable(endpoint: Endpoint) -> bool:
    return bool(endpoint.qos_profile.reliability == ReliabilityPolicy.RELIABLE)


def _depth_likeness(topic: str) -> tuple[int, int]:
    """The graph shows a node's two image topics, but only their names say which is depth."""
    name = topic.lower()
    return sum(map(name.count, DEPTH_WORDS)), -sum(map(name.count, COLOUR_WORDS))


def _mask_likeness(topic: str) -> tuple[bool, bool]:
    """The same goes for its map and its keep-out mask."""
    return "mask" in topic or "keep" in topic, not topic.endswith("/map")


class Listener:
    """Inputs go by their keys in INPUTS. Stamps are in nanoseconds."""

    def __init__(self, node: Any, given: Mapping[str, str]) -> None:
        self.node, self.given = node, given
        self.topics = {key: self._topic(key, {}) for key in INPUTS}
        self.newest: dict[str, Any] = {}
        self.stamps: dict[str, deque[int]] = defaultdict(lambda: deque(maxlen=300))
        self.transforms = TransformBuffer()
        self.parents: dict[str, str] = {}
        self.bad_transform: InputError | None = None
        self.statuses: dict[str, Any] = {}
        self.seconds = 0.0
        self.wall_time = time.time_ns()
        self._ticks: list[tuple[float, int]] = []
        self._subscriptions: dict[str, tuple[tuple[Any, ...], Any]] = {}
        self._executor = SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)

    def listen(self, seconds: float) -> None:
        deadline, look_at = time.monotonic() + seconds, 0.0
        while (now := time.monotonic()) < deadline:
            if now >= look_at:
                self._discover()
                look_at = now + DISCOVERY_PERIOD
            self._executor.spin_once(POLL_PERIOD)
        self.seconds += seconds
        self.wall_time = time.time_ns()

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def publishers(self, name: str) -> list[Endpoint]:
        """Of an input's key, or of any other topic."""
        return list(self.node.get_publishers_info_by_topic(self.topic(name)))

    def subscribers(self, name: str) -> list[Endpoint]:
        """The same for subscribers, less this node."""
        found = self.node.get_subscriptions_info_by_topic(self.topic(name))
        return [each for each in found if node_name(each) != self.node.get_fully_qualified_name()]

    def topic(self, name: str) -> str:
        return self.topics.get(name) or str(self.node.resolve_topic_name(name))

    def ours(self, role: str) -> list[str]:
        """The full names of the nodes that run as the bridge, detector, belief or planner."""
        names = [node_name(each) for each in self.publishers(SIGNATURES[role])]
        # A simulator draws its reports too, but from no image that it reads.
        if role == "detector":
            topics = self.of_type(type_name(Image), type_name(CompressedImage))
            readers = {node_name(each) for topic in topics for each in self.subscribers(topic)}
            return [name for name in names if name in readers]
        return names

    def text_parameter(self, node: str, name: str) -> str:
        """That of another node, or "" if it does not answer."""
        client = self.node.create_client(GetParameters, f"{node}/get_parameters")
        try:
            if not client.wait_for_service(ANSWER_TIMEOUT):
                return ""
            answer = client.call_async(GetParameters.Request(names=[name]))
            self._executor.spin_until_future_complete(answer, ANSWER_TIMEOUT)
            values = answer.result().values if answer.done() else []
            return str(values[0].string_value) if values else ""
        finally:
            self.node.destroy_client(client)

    def of_type(self, *types: str) -> list[str]:
        """The topics on the graph that have any of these types."""
        topics = self.node.get_topic_names_and_types()
        return [name for name, kinds in topics if set(kinds) & set(types)]

    def needs_images(self) -> bool:
        """Not if the detections come from elsewhere than our detector, such as a simulator."""
        asked = self.given.get("colour") or self.given.get("depth")
        return bool(asked or self.ours("detector") or not self.publishers("detections"))

    def clock_rate(self) -> float:
        """Seconds on /clock for each of wall time. 0 if it stands."""
        if not self._ticks:
            return 0.0
        (start, first), (end, last) = self._ticks[0], self._ticks[-1]
        return (last - first) / 1e9 / (end - start) if last > first else 0.0

    def age(self, stamp: int) -> float:
        """Seconds of wall time since a stamp, which is on /clock if there is one."""
        if self._ticks:
            return (self._ticks[-1][1] - stamp) / 1e9 / max(self.clock_rate(), 1.0)
        return (self.wall_time - stamp) / 1e9

    def _discover(self) -> None:
        in_use = self._topics_in_use()
        self.topics = {key: self._topic(key, in_use) for key in INPUTS}
        for key in INPUTS:
            wanted = self._reading(key)
            reading, subscription = self._subscriptions.get(key, ((), None))
            if wanted and wanted != reading:
                if subscription:
                    self.node.destroy_subscription(subscription)
                kind, topic, latched = wanted
                qos = QoSProfile(depth=100 if key in ("tf_static", "diagnostics") else 10)
                if latched:
                    qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
                else:  # This matches any publisher, and never holds one up.
                    qos.reliability = ReliabilityPolicy.BEST_EFFORT
                on_message = partial(self._on_message, key)
                subscription = self.node.create_subscription(kind, topic, on_message, qos)
                self._subscriptions[key] = wanted, subscription

    def _reading(self, key: str) -> tuple[Any, ...]:
        """The type, topic and durability with which an input can be heard, if it can."""
        if key in ("colour", "depth") and not self.needs_images():
            return ()  # A simulator would start to render for us.
        publishers = self.publishers(key)
        for kind in INPUTS[key][1]:
            if fitting := [each for each in publishers if each.topic_type == type_name(kind)]:
                keeps = any(is_latched(each) and is_reliable(each) for each in fitting)
                return kind, self.topics[key], key in LATCHED_INPUTS and keeps
        return ()

    def _topic(self, key: str, in_use: Mapping[str, str]) -> str:
        name = self.given.get(key) or in_use.get(key) or INPUTS[key][0]
        topic = str(self.node.resolve_topic_name(name))
        forms = [topic, f"{topic}/compressedDepth"] if key == "depth" else []
        return next(filter(self.node.count_publishers, forms), topic)

    def _topics_in_use(self) -> dict[str, str]:
        """Where our running nodes have been remapped to."""
        in_use = {}
        belief, detector, bridge = map(self.ours, ("belief", "detector", "bridge"))

        def read_by(nodes: list[str], *kinds: Any) -> list[str]:
            topics = self.of_type(*map(type_name, kinds)) if nodes else []
            return [t for t in topics if any(node_name(e) in nodes for e in self.subscribers(t))]

        for key in ("map", "camera_info", "detections"):
            if found := read_by(belief, *INPUTS[key][1]) or read_by(detector, *INPUTS[key][1]):
                in_use[key] = min(found, key=_mask_likeness)
        for topic in read_by(belief, TFMessage):
            in_use["tf_static" if "static" in topic.rpartition("/")[2] else "tf"] = topic
        pair = sorted(read_by(detector, Image, CompressedImage), key=_depth_likeness)
        if len(pair) == 2 and _depth_likeness(pair[0]) < _depth_likeness(pair[1]):
            in_use["colour"], in_use["depth"] = pair
        for topic in self.of_type(*TWISTS) if bridge else []:
            if any(node_name(each) in bridge for each in self.publishers(topic)):
                in_use["cmd_vel"] = topic
        return in_use

    def _on_message(self, key: str, message: Any) -> None:
        self.newest[key] = message
        if key == "clock":
            self._ticks[1:] = [(time.monotonic(), conversions.stamp_from_msg(message.clock))]
        elif key == "diagnostics":
            self.statuses.update({status.name: status for status in message.status})
        elif key in ("tf", "tf_static"):
            for transform in message.transforms:
                try:
                    link = conversions.link_from_msg(transform, key == "tf_static")
                except InputError as error:
                    self.bad_transform = error
                else:
                    self.transforms.add(link)
                    self.parents[link.child] = link.parent
        else:
            self.stamps[key].append(conversions.stamp_from_msg(message.header.stamp))


@contextmanager
def listening(namespace: str, given: Mapping[str, str]) -> Iterator[Listener]:
    """A listener in a ROS context of its own. `given` holds the topics that the user named."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    if not (domain.isdecimal() and int(domain) <= MAX_DOMAIN):  # DDS would end the process.
        raise InputError(
            f"ROS_DOMAIN_ID is {domain[:20]!r}. Set it to the robot's, from 0 to {MAX_DOMAIN}."
        )
    use_image_profile()
    context = rclpy.Context()
    try:
        try:
            rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
            node = rclpy.create_node(
                f"doctor_{os.getpid()}",
                context=context,
                namespace=namespace,
                enable_rosout=False,
                start_parameter_services=False,
            )
        except RuntimeError as error:
            raise InputError(
                f"ROS 2 does not start: {error}. Check RMW_IMPLEMENTATION and your DDS profile."
            ) from None
        listener = Listener(node, given)
        try:
            yield listener
        finally:
            listener.close()
    finally:
        context.try_shutdown()
