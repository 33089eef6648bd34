"""The doctor's checks of the install, the config and the model."""

import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cos_search import InputError
from cos_search.cli import app
from cos_search.doctor.install import PACKAGES

ROOT = Path(__file__).parents[2]
WEIGHTS = ROOT.parent / "shared/data/yolo/yolov5n.onnx"
needs_weights = pytest.mark.skipif(not WEIGHTS.is_file(), reason="the weights are absent")


def doctor(*options):
    arguments = ["doctor", "--no-graph", *map(str, options)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def doctor_without(*modules, **environment):
    """In a process where these cannot be imported, so that it never reaches a graph."""
    hide = f"import sys; sys.modules.update(dict.fromkeys({modules}))"
    command = sys.executable, "-c", f"{hide}; from cos_search.cli import main; main()", "doctor"
    environment = {**os.environ, **environment}
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=environment)


def install(folder, name, version):
    record = folder / f"{name.replace('-', '_')}-{version}.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")


def test_this_install_passes():
    result = doctor("--target", "Cell_Phone")
    assert result.exit_code == 0 and "knows cell phone" in result.output


def test_every_package_of_the_base_install_is_checked():
    required = [line for line in metadata.requires("cos-search") if "extra" not in line]
    assert {re.match(r"[\w-]+", line)[0] for line in required} == set(PACKAGES)


def test_the_base_install_passes_without_ros():
    result = doctor_without("rclpy")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "warn ROS 2" in result.stdout and "skip graph" in result.stdout


def test_the_base_install_passes_without_pomdp_py():
    result = doctor_without("rclpy", "pomdp_py")
    assert result.returncode == 0, result.stdout + result.stderr
    assert "skip pomdp extra" in result.stdout


@pytest.mark.parametrize(
    ("systems", "warned"), [("0.9.1", True), (metadata.version("numpy"), False)]
)
def test_a_numpy_that_hides_an_older_major_version_is_named(tmp_path, monkeypatch, systems, warned):
    install(tmp_path, "numpy", systems)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    output = doctor().output
    assert (f"hides the system's {systems}" in output) == ("make venv" in output) == warned


def test_missing_parts_are_named_and_nothing_is_built():
    result = doctor_without("vision_msgs", "onnxruntime", CXX="absent-compiler")
    assert result.returncode == 1 and not result.stderr
    for words in ("onnxruntime does not import", "Not built yet: vision_msgs", "absent-compiler"):
        assert words in result.stdout


@pytest.mark.parametrize(
    ("name", "version", "mend"),
    [
        ("opencv-python-headless", "4.9", "pip uninstall opencv-python opencv-python-headless"),
        ("scipy", "1.9.3", "pip install 'scipy>="),
    ],
)
def test_a_package_that_does_not_fit_fails(tmp_path, monkeypatch, name, version, mend):
    install(tmp_path, name, version)
    monkeypatch.syspath_prepend(tmp_path)
    result = doctor()
    assert result.exit_code == 1 and mend in result.output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--config", "ithor/kitchn"), "Did you mean ithor/kitchen"),
        (("--config", "absent.yaml"), "absent.yaml"),
        (("--target", "cupp"), "Did you mean cup"),
        (("--model", "[bold]\x1b[2J.onnx"), "[bold] [2J.onnx"),
        (("--model", ROOT), "no config.json"),
        (("--model", os.devnull), "is not a file"),
        (("--verifier", "absent.onnx"), "The verifier absent.onnx did not load"),
        (("--model", __file__), "not a YOLO model"),
    ],
)
def test_a_bad_config_target_or_model_fails_with_a_mend(options, words):
    result = doctor(*options)
    assert result.exit_code == 1 and words in result.output
    assert result.output.count("FAIL") == 1 and "Mend:" in result.output


@needs_weights
def test_a_model_is_set_against_the_config_and_the_target():
    result = doctor("--model", WEIGHTS, "--verifier", WEIGHTS, "--target", "cup")
    assert result.exit_code == 0 and "ok   verifier" in result.output
    result = doctor("--model", WEIGHTS, "--config", "ithor/kitchen", "--target", "PepperShaker")
    assert result.exit_code == 1
    assert "warn classes" in result.output and "no class 'PepperShaker'" in result.output


@pytest.mark.parametrize(
    "options",
    [("--wait", "nan"), ("--wait", "inf"), ("--namespace", "a b"), ("--depth", "3d/\udcff")],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=options[0]):
        doctor(*options)


def test_troubleshooting_covers_every_status():
    action = (ROOT / "action/FindObject.action").read_text()
    statuses = set(re.findall(r"^uint8 ([A-Z_]+) *=", action, re.MULTILINE))
    page = (ROOT / "docs/how-to/troubleshooting.md").read_text()
    assert {name for name in statuses if f"`{name}`" not in page} == {"FOUND"}
