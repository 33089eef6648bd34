"""A robot and a workstation: two network namespaces with one cable between them."""

import json
import math
import os
import re
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack

import pytest

from cos_search import Config
from cos_search.launcher.processes import MODULES, private_domain
from thor_bridge.house import HouseSimulator

pytestmark = pytest.mark.skipif(
    os.geteuid() != 0 and os.environ.get("CI") != "true", reason="Network namespaces need root."
)
STARTUP = 400.0
# Fast DDS tells hosts apart by their machine-id, and shares memory through /dev/shm.
BOOT = """
set -e
mount -t tmpfs tmpfs /dev/shm
if [ -e /etc/machine-id ]; then mount --bind "$0" /etc/machine-id; fi
ip link set lo up
echo up
exec cat
"""


class Host:
    """Namespaces with no name, which the kernel removes along with their last process."""

    def __init__(self, folder, cleanup):
        self._folder, self._cleanup, self._nodes = folder, cleanup, {}
        identity = folder / uuid.uuid4().hex
        identity.write_text(f"{identity.name}\n")
        command = ["unshare", "--net", "--mount", "--ipc", "sh", "-c", BOOT, identity]
        init = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.pid = cleanup.enter_context(init).pid
        assert init.stdout.readline() == "up\n"
        # Only in here is it safe to let discovery past the host.
        self._inside = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--ipc", "env"]
        self._inside += ["-u", "ROS_LOCALHOST_ONLY", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"]

    def run(self, *command):
        done = subprocess.run([*self._inside, *command], capture_output=True, timeout=STARTUP)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.decode()

    def ip(self, words):
        return json.loads(self.run("ip", "-json", *words.split()) or "[]")

    def await_cable(self):
        """The kernel may take a second to mark a link as running, and Fast DDS looks only once."""
        deadline = time.monotonic() + STARTUP
        while self.ip("link show cable")[0]["operstate"] != "UP":
            assert time.monotonic() < deadline
            time.sleep(0.1)

    def received(self):
        return self.ip("-statistics link show cable")[0]["stats64"]["rx"]["packets"]

    def start(self, name, **parameters):
        settings = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        command = [*self._inside, sys.executable, "-m", MODULES[name], "--ros-args", *settings]
        with (self._folder / name).open("w") as log:
            node = self._cleanup.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
        self._cleanup.callback(node.kill)
        self._nodes[name] = node

    def await_nodes(self):
        deadline = time.monotonic() + STARTUP
        for name, node in self._nodes.items():
            while "Ready." not in (log := (self._folder / name).read_text()):
                assert node.poll() is None and time.monotonic() < deadline, log
                time.sleep(0.1)


@pytest.fixture
def hosts(tmp_path):
    with private_domain(), ExitStack() as cleanup:
        first, second = Host(tmp_path, cleanup), Host(tmp_path, cleanup)
        first.ip(f"link add name cable type veth peer name cable netns {second.pid}")
        for number, host in enumerate((first, second), 1):
            host.ip(f"address add 192.0.2.{number}/24 dev cable")
            host.ip("link set cable up")
            assert {link["ifname"] for link in host.ip("link show up") if link} == {"lo", "cable"}
            assert [route["dst"] for route in host.ip("route")] == ["192.0.2.0/24"]
        for host in (first, second):
            host.await_cable()
        yield first, second


def test_a_workstation_steers_a_robot_to_the_object(hosts, tmp_path):
    robot, workstation = hosts
    # With no false report of the target, a search can end only at the true one.
    config = Config.preset("coco").updated({"detector": {"classes": {"cup": {"tp": 0.9, "fp": 0}}}})
    config.save(file := tmp_path / "search.yaml")
    # Deadlines are wall time, and a busy computer must not pass for a fault.
    deadlines = "heartbeat", "sensor", "step", "camera", "transform", "silence", "belief", "motion"
    shared = {"config": file, "use_sim_time": True, "enable_stamped_cmd_vel": True}
    shared |= {f"{name}_timeout": 60 for name in deadlines}
    robot.start("robot", config=file, time_scale=4, enable_stamped_cmd_vel=True)
    robot.start("bridge", backend="robot", **shared)
    workstation.start("belief", **shared)
    workstation.start("planner", motion="primitive", **shared)
    for host in hosts:
        host.await_nodes()

    before, house = [host.received() for host in hosts], HouseSimulator(None, config)
    find = [sys.executable, "-m", "cos_search.cli", "find", "cup", "--wait", "60"]
    report = workstation.run(*find, "--near", house.anchor("cup"))
    found = re.search(r"Found cup at \((.*)\), .* steps and ([\d.]+) m", report)
    assert found and float(found[2]) > 1, report
    assert math.dist(map(float, found[1].split(",")), house.positions("cup")[0]) < 0.5, report
    # They share no memory, and discovery alone takes far fewer packets.
    crossed = [host.received() - count for host, count in zip(hosts, before, strict=True)]
    assert min(crossed) > 100 and max(crossed) > 1000, crossed
