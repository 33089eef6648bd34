"""A real model in a real child process, which is stopped and killed."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from outside_data import DATA

from cos_detector import Box
from cos_detector.verifier import LEAST_SCORE, Verifier, opinion
from cos_search import InputError
from cos_search.config import DetectorSettings
from cos_search.imaging.images import read_colour

WEIGHTS = DATA / "yolo/yolov8n_int8.onnx"
needs_weights = pytest.mark.skipif(not DATA.is_dir(), reason="the frames and weights are absent")
BLANK = np.zeros((480, 640, 3), np.uint8)


def child_of(parent):
    files = Path(f"/proc/{parent}/task").glob("*/children")
    children = [pid for file in files for pid in file.read_text().split()]
    [pid] = (pid for pid in children if "verifier" in Path(f"/proc/{pid}/cmdline").read_text())
    return int(pid)


def has_ended(pid):
    try:
        return "zombie" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


@needs_weights
def test_it_gives_weak_boxes_under_the_configs_names_until_it_is_killed():
    aliases = {"couch": "Sofa", "stapler": "Tool"}
    settings = DetectorSettings(aliases=aliases, thresholds={"Tool": 0.9, "Sofa": 0.99})
    with Verifier(WEIGHTS, settings) as verifier:
        boxes = verifier.boxes(read_colour(DATA / "rgbd/color/5.png"))
        assert {"Sofa", "chair"} <= {box.label for box in boxes}
        assert LEAST_SCORE <= boxes[-1].score < 0.1
        assert verifier.knows("sofa") and not verifier.knows("Tool")

        pid = child_of(os.getpid())
        assert os.getpriority(os.PRIO_PROCESS, pid) > os.nice(0) or os.nice(0) == 19
        os.kill(pid, signal.SIGINT)
        with pytest.raises(InputError, match="uint8"):
            verifier.boxes(BLANK[0])
        verifier.boxes(BLANK)
        assert not verifier.problem

        os.kill(pid, signal.SIGKILL)
        assert eventually(lambda: f"{WEIGHTS} died" in verifier.problem)
        assert str(verifier.submit(BLANK).exception(60)) == verifier.problem


@needs_weights
def test_one_that_hangs_on_a_frame_is_ended():
    with Verifier(WEIGHTS, frame_timeout=0.2) as verifier:
        assert verifier.knows("chair")
        os.kill(pid := child_of(os.getpid()), signal.SIGSTOP)
        for answer in [verifier.submit(BLANK) for _ in range(2)]:
            assert "timed out" in str(answer.exception(60))
        assert has_ended(pid)


def test_one_that_is_missing_or_never_loads_says_so(tmp_path):
    with Verifier(tmp_path / "absent.onnx") as verifier:
        with pytest.raises(InputError, match=r"absent\.onnx did not load: Cannot read"):
            verifier.boxes(BLANK)
        assert verifier.problem and not verifier.knows("chair")
    os.mkfifo(tmp_path / "endless.onnx")
    with Verifier(tmp_path / "endless.onnx", load_timeout=0.2) as verifier:
        assert "timed out after 0.2 s loading" in str(verifier.submit(BLANK).exception(60))


def test_closing_fails_what_waits_and_is_no_problem(tmp_path):
    os.mkfifo(tmp_path / "endless.onnx")
    with Verifier(tmp_path / "endless.onnx") as verifier:
        cancelled, waiting = verifier.submit(BLANK), verifier.submit(BLANK)
        assert cancelled.cancel()
    assert "closed" in str(waiting.exception(60)) and not verifier.problem


@needs_weights
def test_a_hung_child_ends_when_its_parent_is_killed():
    code = "import sys; from cos_detector.verifier import Verifier; "
    code += "print(Verifier(sys.argv[1]).knows('chair'), flush=True); input()"
    command = sys.executable, "-c", code, WEIGHTS
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"True\n"
        os.kill(pid := child_of(parent.pid), signal.SIGSTOP)
        parent.kill()
    assert eventually(lambda: has_ended(pid))


@pytest.mark.parametrize(
    ("label", "corners", "score"),
    [
        ("Cell_Phone", (40, 0, 140, 100), 0.7),
        ("cell phone", (70, 0, 170, 100), 0.1),
        ("cell phone", (0, 0, 100, 20), 0.7),
        ("cell phone", (-50, -50, 150, 150), 0.7),
        ("cell phone", (0, 0, 20, 20), 0.1),
        ("cell phone", (200, 200, 300, 300), 0.1),
        ("remote", (0, 0, 100, 100), 0.1),
    ],
)
def test_an_opinion_is_the_best_score_for_the_same_object(label, corners, score):
    box = Box("cell phone", 0.1, (0, 0, 100, 100))
    assert opinion(box, [box, Box(label, 0.7, corners)]) == score
    assert opinion(box, []) == 0
