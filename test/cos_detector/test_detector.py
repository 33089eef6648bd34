"""Real weights on real photos, and small networks whose output is known."""

import numpy as np
import pytest
from extras import require, sample_photo
from networks import network
from outside_data import DATA

from cos_detector import Detector
from cos_detector.torch_model import import_yolo
from cos_search import InputError
from cos_search.config import DetectorSettings
from cos_search.imaging.images import read_colour

WEIGHTS = DATA / "yolo"
needs_weights = pytest.mark.skipif(not WEIGHTS.is_dir(), reason="the YOLO weights are absent")
IMAGE = np.zeros((64, 128, 3), np.uint8)  # Halved, and 16 pixels down, in a 64 x 64 input.
# Centre, size, and the scores of a cup and a mug.
ROWS = np.array([[16, 32, 8, 8, 0.9, 0.1], [16, 32, 8, 8, 0.1, 0.6], [62, 20, 8, 4, 0.3, 0.0]])


@needs_weights
@pytest.mark.parametrize("weights", ["yolov5n.onnx", "yolov8n_int8.onnx"])
def test_finds_the_people_in_the_sample_photos(weights):
    detector = Detector(WEIGHTS / weights)
    for photo, people in (("zidane.jpg", [2]), ("bus.jpg", [3, 4])):  # The fourth is half an arm.
        labels = [box.label for box in detector.detect(read_colour(sample_photo(photo)))]
        assert labels.count("person") in people
    assert "bus" in labels


@needs_weights
@pytest.mark.parametrize("photo", ["zidane.jpg", "bus.jpg"])
def test_boxes_match_those_of_ultralytics(photo):
    weights, colour = WEIGHTS / "yolov8n_int8.onnx", read_colour(sample_photo(photo))
    theirs = import_yolo()(str(weights), task="detect")(colour[:, :, ::-1].copy(), device="cpu")[0]
    ours = Detector(weights).detect(colour)
    assert [box.label for box in ours] == [theirs.names[int(n)] for n in theirs.boxes.cls]
    assert np.allclose([box.corners for box in ours], theirs.boxes.xyxy, rtol=0, atol=0.01)
    assert np.allclose([box.score for box in ours], theirs.boxes.conf, rtol=0, atol=1e-4)


def test_pt_weights_load_under_a_name_that_ultralytics_would_download(tmp_path):
    require("yolo")
    yolo = import_yolo()("yolov5n.yaml")
    yolo.model.names = {number: f"thing {number}" for number in range(80)}
    yolo.save(tmp_path / "saved.pt")
    weights = (tmp_path / "saved.pt").rename(tmp_path / "yolov5n.pt")
    detector = Detector(weights, DetectorSettings(threshold=1e-6))
    boxes = detector.detect(read_colour(sample_photo("bus.jpg")))
    assert detector.names[79] == "thing 79"
    assert boxes and {box.label for box in boxes} <= set(detector.names)


@pytest.mark.parametrize("output", [ROWS.T, np.insert(ROWS, 4, 1, axis=1)], ids=["v8", "classic"])
def test_both_layouts_come_back_in_the_pixels_of_the_image(tmp_path, output):
    path = network(tmp_path, output, ("batch", 3, "height", "width"), imgsz="[64, 64]")
    assert [(box.label, box.corners) for box in Detector(path).detect(IMAGE)] == [
        ("cup", (24, 24, 40, 40)),
        ("mug", (24, 24, 40, 40)),
        ("cup", (116, 4, 128, 12)),
    ]


def test_a_saturated_score_stays_below_one(tmp_path):
    [box] = Detector(network(tmp_path, np.array([[16, 32, 8, 8, 1, 0]]).T)).detect(IMAGE)
    assert 0.999 < np.float32(box.score) < 1


def test_aliases_merge_classes_and_thresholds_go_by_the_configs_names(tmp_path):
    settings = DetectorSettings(
        classes={"Mug": {}}, aliases={"CUP": "mug"}, threshold=0.1, thresholds={"mug": 0.5}
    )
    detector = Detector(network(tmp_path, ROWS.T), settings)
    assert detector.names == ("Mug",)
    assert [(box.label, round(box.score, 2)) for box in detector.detect(IMAGE)] == [("Mug", 0.9)]
    with pytest.raises(InputError, match="Did you mean cup"):
        Detector(network(tmp_path, ROWS.T), DetectorSettings(aliases={"cupp": "Mug"}))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"output": np.zeros((9, 9))}, "unknown output layout"),
        ({"output": np.zeros(2)}, "unknown output layout"),
        ({"args": "{'nms': True}"}, "unknown output layout"),
        ({"names": "dict(enumerate('ab'))"}, "no class names"),
        ({"names": "{1: 'cup', 2: 'mug'}"}, "no class names"),
        ({"shape": (1, 64, 64, 3)}, "one float image"),
    ],
)
def test_a_model_of_another_kind_is_refused(tmp_path, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        Detector(network(tmp_path, **{"output": ROWS.T, **changes}))


@pytest.mark.parametrize("name", ["yolov5n.onnx", "yolov5n.pt", "yolov5n.txt"])
def test_missing_and_corrupt_weights_are_named(tmp_path, name):
    if name.endswith(".pt"):
        require("yolo")
    with pytest.raises(InputError, match="nothing is downloaded"):
        Detector(tmp_path / name)
    (tmp_path / name).write_text("Not found")
    with pytest.raises(InputError, match=name):
        Detector(tmp_path / name)
