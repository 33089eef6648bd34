"""A real recording, played into the real detector, belief and planner nodes."""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from cos_search_ros import msg
from cos_search_ros.action import FindObject, Step
from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from outside_data import DATA
from rclpy.action import ActionServer
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import CameraInfo, Image
from tf2_msgs.msg import TFMessage

from cos_detector import Detector
from cos_detector.recordings import open_recording
from cos_detector.replay.search import Replay
from cos_detector.verifier import Verifier
from cos_search import Config, Grid, InputError
from cos_search.imaging.frame import Intrinsics
from cos_search.imaging.images import decode_colour
from cos_search.models.geometry import viewpoint_from_matrix
from cos_search.ros.common import conversions, images, snapshots
from cos_search.ros.common.runtime import LATCHED
from cos_search.ros.common.transforms import Link

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the recordings and weights are absent")
MODEL, VERIFIER = DATA / "yolo/yolov5n.onnx", DATA / "yolo/yolov8n_int8.onnx"
PATIENCE = 60.0
# Seconds after which a frame that no belief has followed is taken to be lost, and sent again.
RESEND = 5.0


def read(name, count=None):
    folder = DATA / "recordings" / name
    lens = Intrinsics(*json.loads((folder / "truth.json").read_text())["intrinsics"])
    with open_recording(folder, lens) as recording:
        return list(itertools.islice(recording.frames(), count))


class Player:
    """A robot on an open floor. Whatever step it is told to take, it moves on by one frame."""

    def __init__(self, node, frames):
        self.node, self.frames, self.index = node, frames, 0
        self.awaited, self.sent_at = 0, 0.0
        grid = Grid.from_reachable([(x / 4, y / 4) for x in range(-24, 24) for y in range(-24, 24)])
        floor = conversions.grid_to_msg(grid, conversions.header_msg("map", 0))
        node.create_publisher(OccupancyGrid, "map", LATCHED).publish(floor)
        self.tf = node.create_publisher(TFMessage, "tf", 10)
        self.info = node.create_publisher(CameraInfo, "camera/camera_info", 10)
        self.colour = node.create_publisher(Image, "camera/image_raw", 10)
        self.depth = node.create_publisher(Image, "camera/depth", 10)
        node.create_subscription(msg.Query, "query", self.on_query, LATCHED)
        node.create_subscription(msg.Beliefs, "beliefs", self.on_belief, LATCHED)
        ActionServer(node, Step, "step", self.step)
        node.create_timer(1.0, self.resend)

    def connected(self):
        counts = (each.get_subscription_count() for each in (self.tf, self.colour, self.depth))
        return all(counts) and self.info.get_subscription_count() == 2

    def step(self, goal):
        self.index = min(self.index + 1, len(self.frames) - 1)
        goal.succeed()
        return Step.Result(ended=self.node.get_clock().now().to_msg())

    def on_query(self, query):
        self.awaited = conversions.stamp_from_msg(query.rested)
        if self.awaited:
            self.send()

    def on_belief(self, belief):
        if conversions.stamp_from_msg(belief.header.stamp) > self.awaited:
            self.awaited = 0

    def resend(self):
        if self.awaited and time.monotonic() > self.sent_at + RESEND:
            self.send()

    def send(self):
        posed, stamp = self.frames[self.index], self.node.get_clock().now().nanoseconds
        header, eye = conversions.header_msg("optical", stamp), posed.optical_to_world
        pose, lens = viewpoint_from_matrix(eye), posed.frame.intrinsics
        heading, turn = Rotation.from_euler("z", pose.yaw), Rotation.from_matrix(eye[:3, :3])
        links = [
            Link("map", "base_link", stamp, np.array([pose.x, pose.y, 0]), heading.as_quat()),
            Link("map", "optical", stamp, eye[:3, 3], turn.as_quat()),
        ]
        self.tf.publish(TFMessage(transforms=list(map(conversions.link_to_msg, links))))
        height, width = posed.frame.depth.shape
        k = [lens.fx, 0.0, lens.cx, 0.0, lens.fy, lens.cy, 0.0, 0.0, 1.0]
        self.info.publish(CameraInfo(header=header, width=width, height=height, k=k))
        self.colour.publish(images.colour_to_msg(posed.frame.colour, header))
        self.depth.publish(images.depth_to_msg(posed.frame.depth, header))
        self.sent_at = time.monotonic()


def play(nodes, client, frames, verifier="", half_life=0):
    player = Player(client.node, frames)
    nodes.start("detector", model=str(MODEL), verifier=str(verifier), verifier_timeout=PATIENCE)
    nodes.start("belief", memory_half_life=half_life, camera_timeout=PATIENCE, robot_radius=0.0)
    patient = dict.fromkeys(("belief_timeout", "silence_timeout"), PATIENCE)
    nodes.start("planner", motion="primitive", robot_radius=0.0, **patient)
    assert client.spin_until(lambda: nodes.ready() and player.connected(), 400)
    client.connect(PATIENCE)
    return player


def find(client, player, target, start=0, **goal):
    player.index, steps = start, len(player.frames) - start
    request = FindObject.Goal(target=target, stand_off=3.0, max_steps=steps, **goal)
    return client.find(request, lambda _: None)


def replayed(frames, targets, verifier=None):
    config = Config.preset("coco").updated({"task": {"stand_off": 3.0}})
    search = Replay(Detector(MODEL, config.detector), config, targets, verifier)
    for posed in frames:
        search.take(posed)
    return search.findings()


def assert_same(outcome, finding):
    assert outcome.found == finding.found, outcome.message
    if finding.found:
        assert outcome.position == pytest.approx(finding.position, abs=0.02)
        assert outcome.confidence == pytest.approx(finding.confidence, abs=0.005)


def test_the_nodes_find_what_a_replay_finds_and_go_on_when_told(nodes, client, tmp_path):
    frames = read("desk", 50)
    player = play(nodes, client, frames)
    with pytest.raises(InputError, match="no search to go on with"):
        find(client, player, "tv", again=True)
    findings = replayed(frames, ["cell phone", "keyboard", "tv"])
    assert [each.found for each in findings] == [False, True, True]
    for finding in findings:
        first = find(client, player, finding.target)
        assert_same(first, finding)
    photo = decode_colour(first.photo, "the photograph").astype(int)
    assert (np.abs(photo - (0, 220, 0)).max(axis=2) < 50).sum() > 500

    with pytest.raises(InputError, match="last search was for tv"):
        find(client, player, "cup", again=True)
    second = find(client, player, "", player.index, again=True)
    assert second.found and math.dist(second.position, first.position) > 0.4

    # It has kept the views of both searches, and turns down both finds.
    command = sys.executable, "-m", "cos_search.cli", "find", "--again", "--max-steps", "1"
    beliefs = []
    client.node.create_subscription(msg.Beliefs, "beliefs", beliefs.append, 10)
    with subprocess.Popen([*command, "--wait", "60"], cwd=tmp_path, stdout=subprocess.PIPE) as run:
        assert client.spin_until(lambda: run.poll() is not None, 2 * PATIENCE)
        assert b"tv" in run.stdout.read()
    last = snapshots.snapshot_from_msg(beliefs[-1].sought[0])
    assert len(last.viewed) > 5
    for outcome in (first, second):
        assert all(math.dist(outcome.position, row[:3]) > 0.3 for row in last.candidates)

    x, y, _ = first.position
    elsewhere = find(client, player, "tv", exclude=[Point(x=x, y=y)], exclude_radius=0.4)
    assert elsewhere.found and math.dist(elsewhere.position[:2], (x, y)) > 0.4


def test_what_a_search_passes_is_remembered_with_its_photograph(nodes, client):
    frames = read("desk", 12)
    find(client, play(nodes, client, frames, half_life=1800), "cell phone")
    [tv] = replayed(frames, ["tv"])
    seen = client.last_seen("tv", PATIENCE)
    same = min(seen, key=lambda each: math.dist(each.position, tv.position))
    assert same.position == pytest.approx(tv.position, abs=0.1) and same.chance > 0.5
    assert decode_colour(same.photo, "the photograph").shape == (480, 640, 3)


def test_the_verifier_is_heard_before_done_and_is_named_when_it_dies(nodes, client, tmp_path):
    frames = read("desk", 30)
    player = play(nodes, client, frames, VERIFIER)
    with Verifier(VERIFIER) as verifier:
        [verified] = replayed(frames, ["tv"], verifier)
    [alone] = replayed(frames, ["tv"])
    assert verified.found and abs(verified.confidence - alone.confidence) > 0.01
    outcome = find(client, player, "tv")
    assert_same(outcome, verified)
    assert "verifier" not in outcome.message

    detector = nodes.processes["detector"].pid
    threads = Path(f"/proc/{detector}/task").glob("*/children")
    [child] = (pid for file in threads for pid in file.read_text().split())
    os.kill(int(child), signal.SIGKILL)
    outcome = find(client, player, "tv")
    assert_same(outcome, alone)
    assert VERIFIER.name in outcome.message and "went on without" in outcome.message

    player.index = 0
    command = sys.executable, "-m", "cos_search.cli", "find", "book", "--wait", "60"
    options = "--max-steps", "30", "--stand-off", "3"
    with subprocess.Popen([*command, *options], cwd=tmp_path, stdout=subprocess.PIPE) as run:
        assert client.spin_until(lambda: run.poll() is not None, 2 * PATIENCE)
        assert b"Runner-up at (" in run.stdout.read()
    assert decode_colour((tmp_path / "book.jpg").read_bytes(), "book.jpg").shape == (480, 640, 3)
