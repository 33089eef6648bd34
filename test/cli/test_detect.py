import json

import numpy as np
import pytest
from outside_data import DATA
from typer.testing import CliRunner

from cos_search import InputError
from cos_search.cli import app

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the RGB-D frames and weights are absent")
CAMERA = "--intrinsics", "518,519,325.5,253.5"
DEPTH = "--depth", DATA / "rgbd/depth/5.pgm"


def detect(*options):
    arguments = "detect", DATA / "rgbd/color/5.png", "--model", DATA / "yolo/yolov5n.onnx", *options
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_json_gives_the_chair_in_the_optical_frame():
    found = json.loads(detect(*DEPTH, *CAMERA, "--json").stdout)
    [chair] = [each for each in found if each["label"] == "chair"]
    assert list(chair) == ["label", "score", "box", "position"]
    assert chair["position"] == pytest.approx((0.4, -0.12, 2.73), abs=0.1)
    assert {**chair, "position": None} in json.loads(detect("--json").stdout)


def test_a_box_without_depth_is_warned_of(tmp_path):
    np.save(tmp_path / "holes.npy", np.zeros((480, 640)))
    output = detect("--depth", tmp_path / "holes.npy", *CAMERA).output
    assert "no valid depth in a 'chair' box" in output


def test_benchmark_sets_us_beside_bare_inference():
    _, bare, ours = detect("--benchmark", "--rounds", 1).stdout.splitlines()
    assert bare.startswith("ONNX Runtime alone") and ours.startswith("cos-search")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (DEPTH, "both --depth and --intrinsics"),
        ((*DEPTH, "--intrinsics", "1,2,3"), "fx,fy,cx,cy"),
        ((*DEPTH, "--intrinsics", "0,0,0,0"), "focal lengths"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        detect(*options)
