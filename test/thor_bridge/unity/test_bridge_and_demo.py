import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest
from outside_data import DATA

from cos_search import Config, InputError
from cos_search.cli import main
from cos_search.cli.demo import search as demo_search
from cos_search.cli.demo.nodes import search_over_ros
from cos_search.launcher.processes import NodeProcesses, private_domain
from cos_search.ros.interfaces.build import ensure_interfaces

ensure_interfaces()
MODEL = DATA / "yolo/yolov5n.onnx"
needs_model = pytest.mark.skipif(not MODEL.exists(), reason=f"{MODEL} is absent")


@pytest.fixture
def unity_pid(tmp_path, monkeypatch):
    monkeypatch.setenv("STAND_IN_PID_FILE", str(tmp_path / "pid"))
    return lambda: int((tmp_path / "pid").read_text())


@pytest.fixture
def demo(monkeypatch, capsys, tmp_path):
    def run(*arguments, config=""):
        monkeypatch.chdir(tmp_path)
        Path("my.yaml").write_text(config or "version: 1")
        monkeypatch.setattr(sys, "argv", ["cos-search", "demo", "--config", "my.yaml", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("backend", ["embedded", "ai2thor"])
def test_images_share_a_stamp_with_camera_info_and_tf(backend, unity_pid):
    from sensor_msgs.msg import CameraInfo, Image
    from tf2_msgs.msg import TFMessage

    from cos_search.ros.client import SearchClient

    topics = {"camera/image_raw": Image, "camera/depth": Image, "camera/camera_info": CameraInfo}
    views = {}

    def keep(topic):
        def on_message(message):
            stamp = (message.transforms[0] if topic == "tf" else message).header.stamp
            views.setdefault((stamp.sec, stamp.nanosec), {})[topic] = message

        return on_message

    def whole_view():
        nodes.check()
        return next((view for view in views.values() if len(view) == 4), None)

    with private_domain(), NodeProcesses() as nodes, SearchClient() as client:
        nodes.start("bridge", backend=backend, publish_detections=False)
        for topic, kind in (topics | {"tf": TFMessage}).items():
            client.node.create_subscription(kind, topic, keep(topic), 5)
        assert client.spin_until(whole_view, 400)
        assert client.node.count_publishers("detections") == 0
        colour, depth, info = map(whole_view().get, topics)

    assert colour.header == depth.header == info.header
    assert {(each.width, each.height) for each in (colour, depth, info)} == {(600, 600)}
    assert np.ptp(colour.data) > 0 and np.ptp(depth.data) > 0
    assert backend == "embedded" or not Path(f"/proc/{unity_pid()}").exists()


def test_a_crash_ends_a_search_over_ros_with_its_cause(unity_pid):
    steps = []

    def crash(progress):
        if not steps:
            os.kill(unity_pid(), signal.SIGKILL)
        steps.append(progress)

    # A search that cannot end first.
    endless = {"task": {"max_steps": 10_000}, "detector": {"classes": {"Piano": {"fp": 0}}}}
    config = Config.preset("ithor/kitchen").updated(endless)
    with pytest.raises(InputError, match=r"AI2-THOR failed .* status -9"):
        search_over_ros("FloorPlan28", "Piano", 0, crash, simulator="ai2thor", config=config)


@pytest.mark.parametrize("way", [["--no-ros"], []])
def test_the_demo_searches_in_ai2thor(demo, controllers, way):
    sure = "task: {max_steps: 1000}\ndetector: {classes: {PepperShaker: {tp: 1, fp: 0}}}"
    status, output = demo("--sim", "AI2THOR", *way, config=sure)
    assert status == 0 and "Found PepperShaker" in output
    assert len(controllers) == 1


@needs_model
@pytest.mark.parametrize("way", [["--no-ros"], []])
def test_with_a_model_the_search_has_only_what_it_reports(demo, way):
    """COCO's weights see no toaster among boxes. The simulated detector finds it at once."""
    config = "task: {max_steps: 12}\ndetector: {classes: {Toaster: {tp: 1, fp: 0}}}"
    options = "--scene", "FloorPlan5", "--target", "Toaster"
    assert demo(*options, "--no-ros", config=config)[0] == 0
    status, output = demo(*options, "--model", str(MODEL), *way, config=config)
    assert status == 1 and "step limit" in output


@needs_model
def test_landmarks_that_the_model_lacks_are_left_out():
    search = demo_search.prepare("FloorPlan1", "Bowl", 0, "embedded", MODEL, None)
    assert set(search.config.detector.classes) == {"Bowl", "Knife", "Microwave"}


@pytest.mark.parametrize(
    ("arguments", "config", "advice"),
    [
        (["--sim", "gazebo"], "", "ai2thor"),
        (["--sim", "ai2thor", "--model", "absent.onnx"], "", "absent.onnx"),
        (["--sim", "ai2thor"], "tsak: {}", "my.yaml"),
        (["--target", "PepperShaker"], "preset: coco", "PepperShaker"),
        pytest.param(["--model", str(MODEL)], "", "no class PepperShaker", marks=needs_model),
    ],
)
def test_bad_options_are_refused_before_anything_starts(
    demo, controllers, arguments, config, advice
):
    status, output = demo(*arguments, config=config)
    assert status == 2 and advice in output and not controllers
