"""A camera for the detector node, which plays real RGB-D frames and keeps what comes back."""

import uuid
from collections import defaultdict
from pathlib import Path

import numpy as np
from cos_search_ros import msg
from cos_search_ros.srv import Inspect
from diagnostic_msgs.msg import DiagnosticArray, KeyValue
from nav_msgs.msg import OccupancyGrid
from outside_data import DATA
from rclpy.qos import qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection2DArray, Detection3DArray

from cos_search import Grid
from cos_search.imaging.images import read_colour, read_depth
from cos_search.ros.common import conversions, images
from cos_search.ros.common.runtime import LATCHED, TF_STATIC_QOS
from cos_search.ros.common.transforms import Link
from cos_search.ros.planner.state import PASSING

PATIENCE = 400.0  # A first start compiles the kernels.
# The recording's world frame is not level. These come from a plane fitted to its floor.
LEVEL = Rotation.align_vectors([[0, 0, -1], [1, 0, 0]], [[0.071, 0.957, 0.282], [0, -0.283, 0.959]])
ORIGIN = np.array([0, 0, 1.412])


class Recording:
    """Plays one frame of the dining room, best-effort at 30 Hz, and keeps what comes back."""

    def __init__(self, client):
        self.client, self.node = client, client.node
        self.heard, self.stamps = defaultdict(list), []
        self.depth_delay, self.compressed = 0, False
        for kind, topic in (
            (Detection3DArray, "detections"),
            (Detection2DArray, "detections_2d"),
            (DiagnosticArray, "diagnostics"),
            (msg.Beliefs, "beliefs"),
        ):
            self.node.create_subscription(kind, topic, self.heard[topic].append, 100)
        self.publishers = {
            topic: self.node.create_publisher(kind, topic, quality)
            for kind, topic, quality in (
                (Image, "camera/image_raw", qos_profile_sensor_data),
                (CompressedImage, "camera/image_raw/compressed", qos_profile_sensor_data),
                (Image, "camera/depth", qos_profile_sensor_data),
                (CameraInfo, "camera/camera_info", qos_profile_sensor_data),
                (TFMessage, "tf", 100),
                (TFMessage, "tf_static", TF_STATIC_QOS),
                (OccupancyGrid, "map", LATCHED),
                (msg.Query, "query", LATCHED),
            )
        }
        grid = Grid.from_reachable([(x / 4, y / 4) for x in range(-4, 28) for y in range(-8, 20)])
        self.publishers["map"].publish(conversions.grid_to_msg(grid, self.header("map")))
        upright = np.array([0.5, -0.5, 0.5, 0.5])
        self.send_links(
            "tf_static",
            Link("map", "world", None, ORIGIN, LEVEL[0].as_quat()),
            Link("optical", "base_link", None, np.zeros(3), upright),
        )
        self.inspector = self.node.create_client(Inspect, "inspect")
        self.show(5)
        self.timer = self.node.create_timer(1 / 30, self.publish)

    def header(self, frame):
        return conversions.header_msg(frame, self.node.get_clock().now().nanoseconds)

    def send_links(self, topic, *links):
        transforms = list(map(conversions.link_to_msg, links))
        self.publishers[topic].publish(TFMessage(transforms=transforms))

    def show(self, number, colour=lambda pixels: pixels, depth=lambda metres: metres):
        header, photo = self.header("optical"), DATA / f"rgbd/color/{number}.png"
        metres = read_depth(DATA / f"rgbd/depth/{number}.pgm")
        self.colour = images.colour_to_msg(colour(read_colour(photo)), header)
        if self.compressed:
            self.colour = CompressedImage(format="png", data=photo.read_bytes())
        self.depth = images.depth_to_msg(depth(metres), header)
        k = [518.0, 0.0, 325.5, 0.0, 519.0, 253.5, 0.0, 0.0, 1.0]
        self.info = CameraInfo(width=640, height=480, k=k)
        self.pose = np.loadtxt(DATA / "rgbd/pose.txt")[number - 1]

    def publish(self):
        self.colour.header = self.info.header = self.header("optical")
        stamp = conversions.stamp_from_msg(self.colour.header.stamp)
        self.depth.header = conversions.header_msg("optical", stamp + self.depth_delay)
        self.send_links("tf", Link("world", "optical", stamp, self.pose[:3], self.pose[3:]))
        self.publishers["camera/camera_info"].publish(self.info)
        self.publishers["camera/image_raw" + "/compressed" * self.compressed].publish(self.colour)
        self.publishers["camera/depth"].publish(self.depth)
        self.stamps.append(stamp)

    def since(self, topic, start):
        return [each for each in self.heard[topic] if stamp_of(each) >= start]

    def next(self, topic):
        start = self.node.get_clock().now().nanoseconds
        assert self.client.spin_until(lambda: self.since(topic, start), PATIENCE)
        return self.since(topic, start)[0]

    def await_diagnosis(self, words):
        reports = self.heard["diagnostics"]
        reports.clear()
        said = self.client.spin_until(
            lambda: reports and words in reports[-1].status[0].message, 60
        )
        assert said, (words, reports[-1:])
        return reports[-1].status[0].level

    def await_turn(self, degrees):
        """Until the detector turns its images by so much. It does not wait for an image's TF."""
        reports, turn = self.heard["diagnostics"], KeyValue(key="turn", value=str(degrees))
        reports.clear()
        said = self.client.spin_until(lambda: reports and turn in reports[-1].status[0].values, 60)
        assert said, reports[-1:]

    def await_fault(self, status):
        beliefs = self.heard["beliefs"]
        assert self.client.spin_until(lambda: beliefs[-1].fault == status, 60), beliefs[-1].message
        return beliefs[-1].message

    def inspect(self, label="chair", verify=True):
        """Asks about a box of the next frame, and gives the future."""
        assert self.client.spin_until(self.inspector.service_is_ready, PATIENCE)
        view = self.next("detections")
        index = [each.results[0].hypothesis.class_id for each in view.detections].index(label)
        request = Inspect.Request(stamp=view.header.stamp, index=index, verify=verify)
        return self.inspector.call_async(request)

    def answer(self, future):
        assert self.client.spin_until(future.done, PATIENCE)
        return future.result()

    def search(self, target, landmarks=()):
        hints = [msg.Hint(landmark=landmark) for landmark in landmarks]
        query = msg.Query(search_id=uuid.uuid4().hex, targets=[target], hints=hints)
        self.publishers["query"].publish(query)

        def answers():
            ours = (each for each in self.heard["beliefs"] if each.search_id == query.search_id)
            return [each for each in ours if each.fault not in PASSING]

        assert self.client.spin_until(answers, PATIENCE)
        return answers()[0]


def stamp_of(message):
    return conversions.stamp_from_msg(message.header.stamp)


def verifier_pid(nodes):
    tasks = Path(f"/proc/{nodes.processes['detector'].pid}/task")
    [pid] = (pid for file in tasks.glob("*/children") for pid in file.read_text().split())
    return int(pid)
