import csv
import shutil
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from extras import require
from typer.testing import CliRunner

from cos_detector import Detector
from cos_search import Config, InputError
from cos_search.cli import app
from cos_search.cli.simulators import EmbeddedBackend
from cos_search.evaluation.seeing import Seeing
from cos_search.imaging.images import read_colour
from cos_search.models.actions import Action
from cos_search.training.dataset import DataSet
from thor_bridge.embedded.rendering import class_colour

BEDROOM = Config.preset("ithor/bedroom")
# Ends the program at its first look-up or connection, which a library could otherwise catch.
OFFLINE_PROGRAM = """
import os, sys
from cos_search.cli import main
watched = {"socket.connect", "socket.getaddrinfo", "socket.gethostbyname", "urllib.Request"}
sys.addaudithook(lambda event, _: event in watched and os._exit(99))
del os.environ["YOLO_OFFLINE"]
main()
"""


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture(scope="module")
def boxes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boxes")
    run("collect", "--room", "bedroom", "--images", 28, "--size", 64, "--out", folder)
    return folder


@pytest.fixture(scope="module")
def model(boxes, tmp_path_factory):
    require("yolo")
    folder = tmp_path_factory.mktemp("model")
    options = ["--quick", "--width=0.06", "--size=64", "--epochs=1", f"--out={folder}"]
    subprocess.run([sys.executable, "-c", OFFLINE_PROGRAM, "train", boxes, *options], check=True)
    return folder / "model.onnx"


def test_collected_labels_lie_on_coloured_pixels(boxes):
    examples = DataSet(boxes).examples("train")
    assert len(examples) == 28 and sum(len(each.labels) for each in examples) > 28
    for example in examples:
        coloured = np.ptp(read_colour(example.image), axis=2) > 0
        for _, x, y, width, height in example.labels:
            left, right = round(64 * (x - width / 2)), round(64 * (x + width / 2))
            top, bottom = round(64 * (y - height / 2)), round(64 * (y + height / 2))
            inside = coloured[top:bottom, left:right]
            assert all(edge.any() for edge in (inside[0], inside[-1], inside.T[0], inside.T[-1]))


def test_a_bedroom_set_shows_what_only_other_rooms_have(tmp_path):
    run("collect", "--room=bedroom", "--images=168", "--size=32", "--out", tmp_path)
    data = DataSet(tmp_path)

    def shows(part, label):
        pixels = np.array([read_colour(each.image) for each in data.examples(part)])
        return (pixels == class_colour(label)).all(axis=-1).any()

    assert shows("train", "Sofa") and not shows("val", "Sofa")


def test_the_exported_model_detects_the_collected_classes(boxes, model):
    detector = Detector(model, BEDROOM.updated({"detector": {"threshold": 1e-6}}).detector)
    assert detector.names == tuple(BEDROOM.detector.classes)
    assert detector.detect(read_colour(boxes / "images/val/000000.png"))


def test_a_blind_model_is_calibrated_as_blind_and_searches_blind(model, tmp_path):
    blind, rates = tmp_path / "blind.yaml", tmp_path / "rates.yaml"
    blind.write_text("preset: ithor/bedroom\ndetector: {threshold: 1}\ntask: {max_steps: 3}")
    options = "--model", model, "--size", 64
    run("calibrate", *options, "--room=bedroom", "--config", blind, "--views=200", "--out", rates)
    assert Config.load(rates).rates("Bed").tp == 0.01

    episode = "--scenes=FloorPlan322", "--targets=Book", "--seeds=1", "--jobs=1", "--methods=random"
    assert "CRC-32" in run(
        "bench", *options, "--config", rates, *episode, "--output", tmp_path / "a"
    )
    assert len(list(csv.DictReader((tmp_path / "a/episodes.csv").read_text().splitlines()))) == 1

    backend = Seeing(EmbeddedBackend, model, 64)()
    seeing, perfect = (
        backend.open("FloorPlan322", Config.load(rates), 0, p) for p in (False, True)
    )
    for _ in range(8):
        if perfect.detect():
            break
        seeing.step(Action.RotateLeft)
        perfect.step(Action.RotateLeft)
    assert perfect.detect() and seeing.pose == perfect.pose and not seeing.detect()


def test_labelled_frames_need_intrinsics_and_depth(boxes, model, tmp_path):
    frames = shutil.copytree(boxes, tmp_path / "frames")
    description = f"val: images/train\nnames: {list(BEDROOM.detector.classes)}\n"
    command = "calibrate", "--model", model, "--frames", frames, "--out", tmp_path / "rates.yaml"
    with pytest.raises(InputError, match="intrinsics"):
        run(*command)
    (frames / "data.yaml").write_text(description + "pitch: 40")
    with pytest.raises(InputError, match="Did you mean pitch_deg"):
        run(*command)
    (frames / "data.yaml").write_text(description + "intrinsics: [32, 32, 31.5, 31.5]")
    with pytest.raises(InputError, match="no depth image"):
        run(*command)
    (frames / "depth/train").mkdir(parents=True)
    for image in (frames / "images/train").iterdir():
        np.save(frames / "depth/train" / image.stem, np.full((32, 32), 2.0))
    assert "in 28 views" in run(*command)
    data = DataSet(boxes)
    counts = Counter(data.names[x.number] for each in data.examples("train") for x in each.labels)
    common = {name for name, count in counts.items() if count >= 10}
    assert common and set(Config.load(tmp_path / "rates.yaml").detector.classes) == common
    with pytest.raises(InputError, match="--force"):
        run(*command)


def test_photographs_need_neither(boxes, model, tmp_path):
    photos, out = shutil.copytree(boxes, tmp_path / "photos"), tmp_path / "rates.yaml"
    (photos / "data.yaml").write_text(f"val: images/train\nnames: {list(BEDROOM.detector.classes)}")
    options = "--model", model, "--photos", photos, "--config", "ithor/bedroom", "--out", out
    output = run("calibrate", *options)
    assert "Recall %" in output and "from 28 photographs" in output
    measured = Config.load(out)
    for name, rates in measured.detector.classes.items():
        assert rates.pixels and rates.size == BEDROOM.rates(name).size
        assert measured.rates(name).range != BEDROOM.rates(name).range
    with pytest.raises(InputError, match="either --frames or --photos"):
        run("calibrate", *options, "--force", "--frames", photos)


def test_bad_requests_are_refused(boxes, model, tmp_path):
    train = "train", boxes, "--out", tmp_path
    for arguments, message in [
        (["collect", "--out", tmp_path], "--room"),
        (["collect", "--room=bedroom", "--out", boxes], "not an empty folder"),
        ([*train, "--size=100"], "multiple of 32"),
        ([*train, "--weights", tmp_path / "yolov5nu.pt"], "not a file"),
        (["bench", "--model", model, "--scenes=FloorPlan22"], "no class for Bowl"),
    ]:
        with pytest.raises(InputError, match=message):
            run(*arguments)
