"""A robot for the doctor to examine. It publishes over real DDS, healthy or with faults."""

import time
from types import SimpleNamespace

import cv2
import numpy as np
import rclpy
from cos_search_ros.msg import Belief, Query
from geometry_msgs.msg import Twist
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionServer
from rclpy.qos import QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3DArray

from cos_search.models.camera import Camera
from cos_search.ros.common.conversions import camera_to_msg, header_msg, link_to_msg
from cos_search.ros.common.images import colour_to_msg, depth_to_msg
from cos_search.ros.common.runtime import LATCHED
from cos_search.ros.common.transforms import Link

LEVEL, OPTICAL = (0, 0, 0, 1), (-0.5, 0.5, -0.5, 0.5)
BEST_EFFORT = qos_profile_sensor_data
HEALTHY = {
    "namespace": "",
    "map": "map",
    "map_qos": LATCHED,
    "cells": [100] * 10 + [0] * 10 + [100] * 10,
    "tf": "tf",
    "tf_qos": QoSProfile(depth=10),
    "tf_age": 0,
    "localised": True,
    "x": 1.0,
    "base": "base_link",
    "turn": OPTICAL,
    "optical": "optical",
    "colour": "camera/image_raw",
    "encoding": "rgb8",
    "brightness": 255,
    "depth": "camera/depth",
    "depth_frame": "optical",
    "depth_shape": (24, 32),
    "depth_lag": 0.0,
    "streaming": True,
    "info": "camera/camera_info",
    "info_width": 64,
    "calibrated": True,
    "detections": 0,
    "nav2": "navigate_to_pose",
    "cmd_vel": "cmd_vel",
    "nav2_twist": Twist,
    "ours": (),
    "use_sim_time": False,
    "clock": None,
}


class Robot:
    """One node that publishes all that a robot would, with the given changes from HEALTHY."""

    def __init__(self, stack, **changes):
        self.given = given = SimpleNamespace(**{**HEALTHY, **changes})
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.shutdown)
        self.node = node = rclpy.create_node("robot", context=context, namespace=given.namespace)
        stack.callback(node.destroy_node)
        publisher = node.create_publisher
        occupancy = OccupancyGrid(header=header_msg("map", 0), data=given.cells)
        occupancy.info.width, occupancy.info.height, occupancy.info.resolution = 10, 3, 1.0
        publisher(OccupancyGrid, given.map, given.map_qos).publish(occupancy)
        mount = transforms((given.base, "optical", None, (0, 0, 1), given.turn))
        publisher(TFMessage, f"{given.tf}_static", LATCHED).publish(mount)
        self.tf = publisher(TFMessage, given.tf, given.tf_qos)
        self.info = publisher(CameraInfo, given.info, BEST_EFFORT)
        self.compressed = given.colour.endswith("/compressed")
        self.colour = publisher(
            CompressedImage if self.compressed else Image, given.colour, BEST_EFFORT
        )
        self.depth = publisher(Image, given.depth, 5)
        self.views = [publisher(Detection3DArray, "detections", 5) for _ in range(given.detections)]
        self.clock = given.clock and publisher(Clock, "/clock", 1)
        node.create_subscription(Twist, given.cmd_vel, lambda _: None, 1)
        if given.nav2:
            stack.callback(ActionServer(node, NavigateToPose, given.nav2, lambda _: None).destroy)
        if given.nav2_twist is not Twist:  # A DDS participant has one type for each topic.
            other = rclpy.Context()
            rclpy.init(args=[], context=other, signal_handler_options=SignalHandlerOptions.NO)
            stack.callback(other.shutdown)
            self.controller = rclpy.create_node("controller", context=other)
            stack.callback(self.controller.destroy_node)
            self.controller.create_publisher(given.nav2_twist, "cmd_vel", 1)
        self.ours = []
        for name in given.ours:
            arguments = ["--ros-args", "-p", f"use_sim_time:={given.use_sim_time}"]
            self.ours.append(rclpy.create_node(name, context=context, cli_args=arguments))
            stack.callback(self.ours[-1].destroy_node)
            kind, topic = (Belief, "belief") if name == "belief" else (Query, "query")
            self.ours[-1].create_publisher(kind, topic, LATCHED)
        self.started = time.time_ns()

    def publish(self):
        given, now = self.given, time.time_ns()
        if self.clock:
            now = 10**12 + (now - self.started) * (given.clock == "running")
            self.clock.publish(Clock(clock=header_msg("", now).stamp))
        stamp = now - given.tf_age * 10**9
        links = [("odom", given.base, stamp, (given.x, 1.5, 0), LEVEL)]
        links += [("map", "odom", stamp, (0, 0, 0), LEVEL)] * given.localised
        self.tf.publish(transforms(*links))
        header = header_msg(given.optical, now)
        info = camera_to_msg(Camera(), header, given.info_width, 48)
        info.k, info.p = info.k * given.calibrated, info.p * given.calibrated
        self.info.publish(info)
        for views in self.views:
            views.publish(Detection3DArray(header=header))
        if given.streaming:
            pixels = np.zeros((48, 64, 3), np.uint8)
            pixels[:24] = given.brightness
            colour = colour_to_msg(pixels, header)
            colour.encoding = given.encoding
            if self.compressed:
                data = cv2.imencode(".png", pixels)[1].tobytes()
                colour = CompressedImage(header=header, format="png", data=data)
            self.colour.publish(colour)
            header = header_msg(given.depth_frame, now - int(given.depth_lag * 1e9))
            self.depth.publish(depth_to_msg(np.ones(given.depth_shape, np.float32), header))


def transforms(*links):
    made = (Link(*link[:3], np.array(link[3], float), np.array(link[4], float)) for link in links)
    return TFMessage(transforms=list(map(link_to_msg, made)))
