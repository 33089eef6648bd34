"""Real weights and real RGB-D frames, through the detector and belief nodes."""

import math
import os
import signal
from pathlib import Path

import numpy as np
import pytest
from cos_search_ros.action import FindObject
from cos_search_ros.srv import Inspect
from detector_rig import LEVEL, ORIGIN, PATIENCE, Recording, stamp_of, verifier_pid
from diagnostic_msgs.msg import DiagnosticStatus
from outside_data import DATA
from rclpy.duration import Duration
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Image
from vision_msgs.msg import Detection3DArray

from cos_detector.ros.inspection import MAX_PENDING
from cos_search.ros.common import conversions, images

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the RGB-D frames and weights are absent")
WEIGHTS = DATA / "yolo/yolov5n.onnx"
VERIFIER = DATA / "yolo/yolov8n_int8.onnx"
CHAIR = LEVEL[0].apply([-2.50, -0.24, 4.11]) + ORIGIN


@pytest.fixture
def recording(client):
    return Recording(client)


def test_the_chair_lands_in_its_place_and_the_belief_peaks_there(nodes, client, recording):
    nodes.start("detector", model=str(WEIGHTS), config="coco")
    nodes.start("belief", config="coco")
    recording.show(1)
    recording.search("chair")
    for number in range(1, 6):
        recording.show(number)
        turn = Rotation.from_quat(recording.pose[3:])
        chairs = [
            turn.apply(conversions.point_from_msg(each.bbox.center.position)) + recording.pose[:3]
            for each in recording.next("detections").detections
            if each.results[0].hypothesis.class_id == "chair"
        ]
        assert min(math.dist(LEVEL[0].apply(chair) + ORIGIN, CHAIR) for chair in chairs) < 0.25
        belief = recording.next("beliefs")
    assert math.dist(conversions.point_from_msg(belief.sought[0].best_guess), CHAIR) < 0.25

    box = recording.next("detections_2d").detections[-1].bbox  # The last one drawn.
    pictures = []
    client.node.create_subscription(Image, "detections_image", pictures.append, 1)
    assert client.spin_until(lambda: pictures, PATIENCE)
    left_edge = round(box.center.position.y), round(box.center.position.x - box.size_x / 2)
    assert images.colour_from_msg(pictures[0])[left_edge].tolist() == [0, 220, 0]


def test_what_the_detector_cannot_see_is_not_missed(nodes, recording, tmp_path):
    config = tmp_path / "with_a_piano.yaml"
    config.write_text("preset: coco\ndetector: {classes: {piano: {}}}\n")
    nodes.start("detector", model=str(WEIGHTS), config=str(config))
    nodes.start("belief", config=str(config), memory_half_life=0)
    recording.search("piano")  # The first frame may reach the belief node before the class names.
    assert "no class piano" in recording.await_fault(FindObject.Result.INVALID_GOAL)
    assert (
        recording.search("cup", ["piano"]).sought[0].weights
        == recording.search("cup").sought[0].weights
    )
    assert (
        recording.search("cup", ["tv"]).sought[0].weights
        != recording.search("cup").sought[0].weights
    )

    recording.show(5, depth=lambda metres: np.where(np.arange(640) < 200, metres, np.nan))
    assert recording.await_diagnosis("no valid depth in a chair box") == DiagnosticStatus.WARN
    recording.next("beliefs")
    # With no miss counted, an object in view is as likely to be exposed as any other.
    assert np.ptp(recording.search("chair").sought[0].exposure.data) < 1e-6
    assert np.ptp(recording.search("cup").sought[0].exposure.data) > 0.01


def test_each_bad_input_is_named_and_none_reads_as_a_miss(nodes, recording, tmp_path):
    def refused(words):
        assert recording.await_diagnosis(words) == DiagnosticStatus.ERROR
        assert words in nodes.log("detector")
        start = recording.node.get_clock().now().nanoseconds  # Older results may yet arrive.
        recording.await_diagnosis(words)
        assert not recording.since("detections", start)

    weights = tmp_path / "weights.onnx"
    nodes.start("detector", model=str(weights), input_timeout=1.0)
    refused("Cannot read the weights")
    weights.write_bytes(WEIGHTS.read_bytes()[:1000])
    refused("not a usable ONNX model")
    recording.show(5, colour=lambda pixels: pixels // 32)
    weights.write_bytes(WEIGHTS.read_bytes())
    refused("black or blank")
    recording.show(5, depth=np.zeros_like)
    refused("has no valid depth")
    recording.depth.encoding = "8UC4"
    refused("/camera/depth: Unknown depth encoding")
    recording.show(5, depth=np.transpose)
    refused("another shape")
    recording.show(5)
    recording.info.k[:] = 0
    refused("focal lengths")
    recording.depth_delay = 100 * 10**9
    refused("never within")
    recording.compressed = True
    recording.show(5)
    refused("Nothing comes on /camera/image_raw.")

    recording.depth_delay, recording.compressed = 0, False
    recording.show(5, colour=lambda pixels: np.sort(pixels[240:241], axis=1).repeat(480, axis=0))
    assert recording.await_diagnosis("Detecting.") == DiagnosticStatus.OK
    assert not recording.next("detections").detections


def test_depth_reaches_the_belief_and_a_blank_view_is_blind(nodes, client, recording):
    nodes.start("detector", model=str(WEIGHTS))
    nodes.start("belief", memory_half_life=0, blind_timeout=2)
    client.node.create_subscription(Image, "detections_depth", recording.heard["depth"].append, 9)
    small = images.depth_from_msg(recording.next("depth"))
    np.testing.assert_array_equal(small, images.depth_from_msg(recording.depth)[4::8, 4::8])
    assert np.ptp(recording.search("cup").sought[0].exposure.data) > 0.01

    recording.show(5, colour=np.zeros_like)
    recording.await_diagnosis("black or blank")
    recording.await_fault(FindObject.Result.BLIND)  # No lit frame is still on its way.
    assert np.ptp(recording.search("cup").sought[0].exposure.data) < 1e-6


def test_compressed_colour(nodes, recording):
    nodes.start("detector", model=str(WEIGHTS), image_transport="compressed")
    recording.compressed = True
    recording.show(5)
    found = recording.next("detections").detections
    assert "chair" in [each.results[0].hypothesis.class_id for each in found]
    answer = recording.answer(recording.inspect())  # With no verifier, the photograph alone.
    assert answer.known and answer.photo.data and (answer.verifier, answer.problem) == ("", "")


def test_a_camera_on_its_side_with_a_rectified_image(nodes, recording):
    def chair(topic):
        found = recording.next(topic).detections
        return next(each.bbox for each in found if each.results[0].hypothesis.class_id == "chair")

    nodes.start("detector", model=str(WEIGHTS), rectified=True)
    static = recording.publishers["tf_static"]  # Without it nothing says which way is up.
    assert recording.client.spin_until(static.get_subscription_count, PATIENCE)
    assert static.wait_for_all_acked(Duration(seconds=PATIENCE))
    recording.next("detections")
    level, level_box = chair("detections"), chair("detections_2d")
    assert "taken to be rectified" in nodes.log("detector")

    recording.show(5, colour=np.rot90, depth=np.rot90)
    recording.info.width, recording.info.height, recording.info.d = 480, 640, [-0.4, 0.2, 0.0, 0.0]
    recording.info.p = [519.0, 0.0, 253.5, 0.0, 0.0, 518.0, 313.5, 0.0, 0.0, 0.0, 1.0, 0.0]
    quarter = Rotation.from_rotvec([0, 0, math.pi / 2])
    recording.pose[3:] = (Rotation.from_quat(recording.pose[3:]) * quarter).as_quat()
    recording.await_turn(90)
    turned, box = chair("detections"), chair("detections_2d")
    x, y, z = conversions.point_from_msg(level.center.position)
    assert conversions.point_from_msg(turned.center.position) == pytest.approx((y, -x, z), abs=1e-3)
    assert (turned.size.x, turned.size.y) == pytest.approx((level.size.x, level.size.y), abs=1e-3)
    assert (box.center.position.x, box.size_x) == pytest.approx(
        (level_box.center.position.y, level_box.size_y)
    )
    photo = recording.answer(recording.inspect()).photo
    assert images.colour_from_msg(photo).shape == (480, 640, 3)

    recording.info.p[2] = 120
    assert recording.await_diagnosis("camera_info: Its principal point") == DiagnosticStatus.WARN


def test_detections_flow_while_the_verifier_works_and_once_it_dies(nodes, recording, tmp_path):
    verifier = tmp_path / "no_couch.onnx"
    verifier.write_bytes(VERIFIER.read_bytes().replace(b"'couch'", b"'divan'"))
    nodes.start("detector", model=str(WEIGHTS), verifier=str(verifier), verifier_timeout=PATIENCE)
    answer = recording.answer(recording.inspect())
    assert (answer.known, answer.verifier, answer.problem) == (True, str(verifier), "")
    assert 0.5 < answer.score < 1
    assert images.colour_from_msg(answer.photo).shape == (480, 640, 3)
    answer = recording.answer(recording.inspector.call_async(Inspect.Request(verify=True)))
    assert (answer.known, answer.verifier) == (False, str(verifier))
    assert f"{verifier} has no class couch" in recording.answer(recording.inspect("couch")).problem
    assert recording.await_diagnosis("Detecting.") == DiagnosticStatus.OK

    os.kill(pid := verifier_pid(nodes), signal.SIGSTOP)
    waiting = [recording.inspect() for _ in range(MAX_PENDING)]
    assert "busy" in recording.answer(recording.inspect()).problem
    answer = recording.answer(recording.inspect(verify=False))
    assert answer.photo.data and (answer.verifier, answer.problem) == (str(verifier), "")
    assert not any(future.done() for future in waiting)

    os.kill(pid, signal.SIGKILL)
    answers = list(map(recording.answer, waiting))
    # Until those are answered, the node may not know of the death, and is rightly still busy.
    for answer in [*answers, recording.answer(recording.inspect())]:
        assert answer.photo.data and f"{verifier} died" in answer.problem
    assert recording.await_diagnosis(f"{verifier} died") == DiagnosticStatus.WARN
    assert f"{verifier} died" in nodes.log("detector")


def test_a_missing_verifier_is_a_warning(nodes, recording):
    nodes.start("detector", model=str(WEIGHTS), verifier="weights/absent.onnx")
    answer = recording.answer(recording.inspect())
    assert answer.photo.data and "weights/absent.onnx did not load" in answer.problem
    assert recording.await_diagnosis("absent.onnx did not load") == DiagnosticStatus.WARN


@pytest.mark.fresh_start
def test_a_request_outlasts_neither_its_deadline_nor_the_node(nodes, recording, tmp_path):
    os.mkfifo(endless := tmp_path / "endless.onnx")
    nodes.start("detector", model=str(WEIGHTS), verifier=str(endless), verifier_timeout=1)
    assert "still loading" in recording.answer(recording.inspect()).problem

    pid, waiting = verifier_pid(nodes), recording.inspect()
    recording.answer(recording.inspect(verify=False))  # So the first has arrived.
    nodes.processes["detector"].terminate()
    assert str(endless) in recording.answer(waiting).problem
    assert nodes.processes["detector"].wait(60) == 0
    assert not Path(f"/proc/{pid}").exists()


def test_no_backlog_builds_up_under_a_30_hz_camera(nodes, client, recording):
    nodes.start("detector", model=str(VERIFIER))  # The slower of the two.
    recording.next("detections")
    results = []

    def record(view):
        results.append((stamp_of(view), recording.stamps[-1]))

    client.node.create_subscription(Detection3DArray, "detections", record, 100)
    assert client.spin_until(lambda: len(results) >= 40, PATIENCE)
    # With a queue, it would fall ever further behind what had been sent a few results before.
    for (_, sent_before), (worked_on, _) in zip(results, results[5:], strict=False):
        assert worked_on >= sent_before
