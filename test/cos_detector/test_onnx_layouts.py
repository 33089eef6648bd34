"""One cup, in each form that ultralytics' exporters give it."""

import math

import numpy as np
import pytest
from networks import network

from cos_detector import Detector
from cos_search import InputError

IMAGE = np.zeros((240, 640, 3), np.uint8)  # Halved, and 100 pixels down, in the input.
INPUT, ANCHORS = (1, 3, 320, 320), 40**2 + 20**2 + 10**2
CUP = 100, 40, 180, 160
CORNERS, CENTRED = (50, 120, 90, 180), (70, 150, 40, 60)
SHARES = 140 / 640, 100 / 240, 80 / 640, 120 / 240
LYING, QUARTER = (70, 150, 60, 40), math.pi / 2
MASKS, POINTS = [1.5] * 32, [200.0] * 51
SEGMENT = {"task": "segment", "more": [(1, 32, 80, 80)]}
POSE = {"task": "pose", "kpt_shape": "[17, 3]"}
NMS, END_TO_END = {"args": "{'nms': True}", "end2end": "False"}, {"end2end": "True"}
DETECT = {"task": "detect"}


def table(count, *parts):
    rows = np.zeros((count, len(np.hstack(parts))))
    rows[3] = np.hstack(parts)
    return rows


def exports(classes):
    """The cup is the last class."""
    scores, best = np.eye(classes)[-1] * 0.9, (0.9, classes - 1)
    raw, classic = (ANCHORS, CENTRED, scores), (3 * ANCHORS, CENTRED, 0.9, scores / 0.9)
    return {
        "raw": (table(*raw).T, DETECT),
        "transposed": (table(*raw), DETECT),
        "half": (table(*raw).T, {**DETECT, "kind": np.float16}),
        "batch": (table(*raw).T, {**DETECT, "shape": (4, 3, 320, 320)}),
        "grey": (table(*raw).T, {**DETECT, "shape": (1, 1, 320, 320)}),
        "dynamic": (table(*raw).T, {"shape": ("b", 3, "h", "w"), "imgsz": "[320, 320]"}),
        "segment": (table(*raw, MASKS).T, SEGMENT),
        "pose": (table(*raw, POINTS).T, POSE),
        "pose, uncounted": (table(*raw, POINTS).T, {"task": "pose"}),
        "obb": (table(ANCHORS, LYING, scores, QUARTER).T, {"task": "obb"}),
        "classic": (table(*classic), {}),
        "classic, transposed": (table(*classic).T, {}),
        "classic with its maps": (table(*classic), {"more": [(1, 3, 40, 40, 5 + classes)]}),
        "classic segment": (table(*classic, MASKS), {"more": SEGMENT["more"]}),
        "end to end": (table(300, CORNERS, best), {**DETECT, **END_TO_END}),
        "end to end segment": (table(300, CORNERS, best, MASKS), {**SEGMENT, **END_TO_END}),
        "end to end pose": (table(300, CORNERS, best, POINTS), {**POSE, **END_TO_END}),
        "end to end obb": (table(300, LYING, best, QUARTER), {"task": "obb", **END_TO_END}),
        "nms": (table(300, CORNERS, best), {**DETECT, **NMS}),
        "nms segment": (table(100, CORNERS, best, MASKS), {**SEGMENT, **NMS}),
        "nms obb": (table(300, LYING, best, -QUARTER), {"task": "obb", **NMS}),
        "yolov10": (table(300, CORNERS, best), DETECT),
        "rt-detr": (table(300, SHARES, best), {"head": "RTDETRDecoder", "end2end": "False"}),
        "older rt-detr": (table(300, SHARES, scores), {"description": "Ultralytics rt-detr-l"}),
        "unnamed rt-detr": (table(300, SHARES, scores), DETECT),
    }


def load(folder, output, classes, **details):
    names = str([*(f"thing {n}" for n in range(classes - 1)), "cup"])
    return Detector(network(folder, output, **{"shape": INPUT, "names": names, **details}))


# With one class or two, several layouts have six numbers for a box.
@pytest.mark.parametrize("classes", [1, 2, 5])
@pytest.mark.parametrize("name", exports(1))
def test_the_cup_is_read(tmp_path, name, classes):
    output, details = exports(classes)[name]
    detector = load(tmp_path, output, classes, **details)
    [box] = detector.detect(IMAGE)
    assert (box.label, box.score) == ("cup", pytest.approx(0.9, abs=1e-3))
    assert box.corners == pytest.approx(CUP, abs=0.01)
    only_values_tell = classes == 2 and name in ("yolov10", "rt-detr")
    assert bool(detector.doubt) == only_values_tell


def test_built_in_nms_may_find_nothing(tmp_path):
    assert load(tmp_path, np.zeros((300, 6)), 2, **NMS).detect(IMAGE) == []


def test_finished_boxes_that_overlap_stay_and_a_class_that_is_none_goes(tmp_path):
    rows = [(*CORNERS, 0.9, 0), (50, 120, 90, 170, 0.8, 0), (*CORNERS, 0.7, 5), (*CORNERS, 0.6, -1)]
    boxes = load(tmp_path, np.array(rows), 1, **END_TO_END).detect(IMAGE)
    assert [round(box.score, 1) for box in boxes] == [0.9, 0.8]


@pytest.mark.parametrize(
    ("output", "classes", "details"),
    [
        (table(84, 10, 10, 30, 30, 0.9, 0), 2, {"shape": (1, 3, 64, 64)}),  # 84 anchors, or boxes.
        (table(300, 0.1, 0.2, 0.3, 0.4, 0.9, 3), 5, {}),  # Corners, or a centre and a size.
        (table(ANCHORS, SHARES, np.eye(5)[0]).T, 5, {}),  # Shares, with or without the padding.
        (table(300, CENTRED, 0.9, 0.3), 5, {}),  # The scores of two classes, and five names.
        (np.full((6, 6), 0.5), 2, {"end2end": "True"}),
    ],
)
def test_what_nothing_settles_is_refused(tmp_path, output, classes, details):
    with pytest.raises(InputError, match=r"ambiguous output layout.*Export it again"):
        load(tmp_path, output, classes, **DETECT, **details)
