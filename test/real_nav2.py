"""An installed Nav2, with its stock parameters, driving the simulated robot in the flat.

An installed slam_toolbox may make the map.
"""

import math
import os
import re
import signal
import subprocess
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from tf2_msgs.msg import TFMessage

from cos_search import Config, Pose
from cos_search.launcher.processes import NodeProcesses, private_domain
from cos_search.ros.client import SearchClient
from thor_bridge.house import HouseSimulator
from thor_bridge.house.base import compose

RADIUS, PATIENCE, STARTUP = 0.22, 60.0, 400.0
INTO_THE_CHAIN = ["-r", "cmd_vel:=cmd_vel_nav"]
SERVERS = {
    "controller_server": ("nav2_controller", INTO_THE_CHAIN),
    "planner_server": ("nav2_planner", []),
    "behavior_server": ("nav2_behaviors", INTO_THE_CHAIN),
    "velocity_smoother": ("nav2_velocity_smoother", INTO_THE_CHAIN),
    "collision_monitor": ("nav2_collision_monitor", []),
    "bt_navigator": ("nav2_bt_navigator", []),
}
RPP = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
# Metres and radians a second, under which the base counts as standing still.
STILL = 0.02, 0.05


def installed(path):
    """A file of a sourced ROS 2, or None."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return next((file for prefix in prefixes if (file := Path(prefix, path)).exists()), None)


STOCK = installed("share/nav2_bringup/params/nav2_params.yaml")


class SlamToolbox(NamedTuple):
    """With its stock parameters, but for a `transform_timeout` in seconds."""

    mode: str
    """sync, as nav2_bringup starts it, or async."""
    transform_timeout: float | None = None

    def parameters(self):
        stock = installed(f"share/slam_toolbox/config/mapper_params_online_{self.mode}.yaml")
        parameters = yaml.safe_load(stock.read_text())
        own = parameters["slam_toolbox"]["ros__parameters"]
        own["use_lifecycle_manager"] = True
        own["transform_timeout"] = self.transform_timeout or own["transform_timeout"]
        return parameters


class Nav2:
    """The servers, as nav2_bringup starts them, with MPPI or with Regulated Pure Pursuit."""

    def __init__(self, folder, controller="mppi", server_timeout=None, slam=None):
        self.folder, self.processes, self._slam = Path(folder), {}, slam
        text = re.sub(r"\w+_ZONE_ENABLED", "False", STOCK.read_text())
        text = re.sub(
            r"\$\(find-pkg-share (\w+)\)", lambda m: str(installed(f"share/{m[1]}")), text
        )
        parameters = yaml.safe_load(text)
        if controller == "rpp":
            parameters["controller_server"]["ros__parameters"]["FollowPath"] = {"plugin": RPP}
        if server_timeout:
            parameters["bt_navigator"]["ros__parameters"]["default_server_timeout"] = server_timeout
        if slam:
            parameters |= slam.parameters()
        self.file = self.folder / "nav2.yaml"
        self.file.write_text(yaml.safe_dump(parameters))

    def __enter__(self):
        if self._slam:
            self._start("slam_toolbox", "slam_toolbox", [], f"{self._slam.mode}_slam_toolbox_node")
        for name, (package, remappings) in SERVERS.items():
            self._start(package, name, remappings)
        managed = ["-p", "autostart:=true", "-p", f"node_names:=[{','.join(self.processes)}]"]
        self._start("nav2_lifecycle_manager", "lifecycle_manager", managed)
        return self

    def __exit__(self, *_):
        for process in self.processes.values():
            process.send_signal(signal.SIGINT)
        for process in self.processes.values():
            try:
                process.wait(1)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def active(self):
        return "Managed nodes are active" in self.log("lifecycle_manager")

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def _start(self, package, name, arguments, executable=None):
        program = installed(f"lib/{package}/{executable or name}")
        command = [program, "--ros-args", "--params-file", self.file, "-p", "use_sim_time:=false"]
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen([*command, *arguments], stdout=log, stderr=log)


class Flat:
    """The robot, Nav2 and our three nodes, in real time."""

    def __init__(self, nodes, client, nav2, seed, slam=None):
        self.nodes, self.client, self.nav2 = nodes, client, nav2
        self.house = HouseSimulator(None, Config.preset("coco"), seed, RADIUS)
        # The map's frame in the house's. SLAM puts it where the odometry began.
        self.origin = self.house.pose if slam else Pose(0, 0)
        self.speeds, self._links = [], {}
        client.node.create_subscription(Odometry, "odom", self._on_odometry, 10)
        client.node.create_subscription(TFMessage, "tf", self._on_tf, 1)
        self._setter = client.node.create_client(SetParameters, "robot/set_parameters")

    @property
    def pose(self):
        return compose(self._links["odom"], self._links["base_link"])

    @property
    def moving(self):
        return bool(self.speeds) and bool(np.greater(self.speeds[-1], STILL).any())

    def still_share(self, since):
        """Of the odometry from that index of `speeds` on, or the last if there is no newer."""
        return float(np.less(self.speeds[since:] or self.speeds[-1:], STILL).all(axis=1).mean())

    def wait(self, condition, timeout=PATIENCE):
        assert self.client.spin_until(condition, timeout)

    def pass_time(self, seconds):
        self.client.spin_until(lambda: False, seconds)

    def answer(self, future, timeout=PATIENCE):
        self.wait(future.done, timeout)
        return future.result()

    def block(self, x, y, radius):
        self.wait(self._setter.service_is_ready)
        disc = Parameter("obstacle", value=[x, y, radius]).to_parameter_msg()
        self.answer(self._setter.call_async(SetParameters.Request(parameters=[disc])))

    def _on_odometry(self, message):
        self.speeds.append((abs(message.twist.twist.linear.x), abs(message.twist.twist.angular.z)))

    def _on_tf(self, message):
        for link in message.transforms:
            shift, turn = link.transform.translation, link.transform.rotation
            yaw = 2 * math.atan2(turn.z, turn.w)
            self._links[link.child_frame_id] = Pose(shift.x, shift.y, yaw)


@contextmanager
def flat(
    folder, controller="mppi", seed=0, server_timeout=None, no_map=False, slam=None, **changes
):
    """`changes` gives a node more parameters, or leaves it out if it is None."""
    shared = {"robot_radius": RADIUS}
    mapping = {"no_map": no_map, "publish_map": not slam}
    parameters = {
        "robot": {**shared, **mapping, "seed": seed, "serve_navigation": False},
        "bridge": {**shared, "backend": "robot"},
        "belief": shared,
        "planner": shared,
    }
    with ExitStack() as stack:
        stack.enter_context(private_domain())
        nodes, client = stack.enter_context(NodeProcesses()), stack.enter_context(SearchClient())
        for name, values in parameters.items():
            if (more := changes.get(name, {})) is not None:
                nodes.start(name, **{**values, **more})
        assert client.spin_until(nodes.ready, STARTUP)
        nav2 = stack.enter_context(Nav2(folder, controller, server_timeout, slam))
        made = Flat(nodes, client, nav2, seed, slam)
        made.wait(lambda: nav2.active() and made.speeds)
        if "planner" in nodes.processes:
            client.connect(PATIENCE)
        yield made
