"""The real DETR, which is downloaded once, and small untrained models in folders."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from extras import require, sample_photo

from cos_detector import Detector
from cos_search import InputError
from cos_search.config import DetectorSettings
from cos_search.imaging.images import read_colour

DETR = "facebook/detr-resnet-50"
IMAGE = np.zeros((64, 96, 3), np.uint8)
EVERYTHING = DetectorSettings(threshold=0.001)


def save_model(folder, family, biases):
    """A model whose logits are `biases`, whatever it sees."""
    require("hub")
    import torch
    import transformers

    torch.manual_seed(0)
    backbone = transformers.ResNetConfig(embedding_size=8, hidden_sizes=[8], depths=[1])
    config = getattr(transformers, f"{family}Config")(
        backbone_config=backbone,
        id2label={0: "N/A", 1: "cup"},
        d_model=32,
        encoder_layers=1,
        decoder_layers=1,
        num_queries=1,
    )
    model = transformers.AutoModelForObjectDetection.from_config(config)
    model.class_labels_classifier.weight.data.zero_()
    model.class_labels_classifier.bias.data = torch.tensor(biases, dtype=torch.float32)
    model.save_pretrained(folder)
    getattr(transformers, f"{family}ImageProcessor")().save_pretrained(folder)
    return model


def test_detr_loads_by_name_and_then_quietly_with_no_network():
    require("hub")
    detector = Detector(Path(DETR))
    assert len(detector.names) == 80 and not {"N/A", "door"} & set(detector.names)
    people = [
        box
        for box in detector.detect(read_colour(sample_photo("zidane.jpg")))
        if box.label == "person"
    ]
    assert len(people) == 2 and all(0.5 < box.score < 1 for box in people)
    assert max(box.corners[2] for box in people) == pytest.approx(1145, abs=30)

    code = f"from cos_detector import Detector; Detector({DETR!r}); Detector('nobody/nothing')"
    offline = {**os.environ, "HF_HUB_OFFLINE": "1"}
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=offline, timeout=400
    )
    assert not result.stdout and result.stderr.startswith("Traceback")
    assert "InputError: nobody/nothing is not a file or a cached model" in result.stderr


@pytest.mark.parametrize(
    ("family", "biases", "scores"),
    [
        ("Detr", np.log([1e-9, 0.9, 0.1]), [0.09 / 0.19]),
        ("Detr", np.log([0.9, 1e-9, 0.1]), []),
        ("ConditionalDetr", [0, np.log(9)], [0.9]),
    ],
    ids=["softmax", "placeholder", "sigmoid"],
)
def test_only_a_softmax_head_has_its_no_object_weight_undone(tmp_path, family, biases, scores):
    save_model(tmp_path, family, biases)
    detector = Detector(tmp_path, EVERYTHING)
    assert detector.names == ("cup",)
    assert [box.score for box in detector.detect(IMAGE)] == pytest.approx(scores, abs=1e-4)


def test_pickles_code_and_other_models_are_refused(tmp_path):
    require("hub")
    import torch

    def refused(words):
        with pytest.raises(InputError, match=words):
            Detector(tmp_path)

    refused("no config.json")
    model = save_model(tmp_path, "Detr", [0, 0, 0])
    model.model.save_pretrained(tmp_path)
    refused("lacks weights")
    (tmp_path / "model.safetensors").unlink()
    torch.save(model.state_dict(), tmp_path / "pytorch_model.bin")
    refused("safetensors")
    (tmp_path / "config.json").write_text('{"model_type": "bert"}')
    refused("is a bert model")
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config"}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    refused("no code of its own")
    assert not (tmp_path / "ran").exists()


def test_a_missing_extra_is_named_and_a_mistyped_path_is_no_hub_name(monkeypatch):
    monkeypatch.setitem(sys.modules, "transformers", None)
    with pytest.raises(InputError, match=r"pip install '\.\[hub\]'"):
        Detector(DETR)
    with pytest.raises(InputError, match="Cannot read the weights"):
        Detector("weights/best.onnx")
