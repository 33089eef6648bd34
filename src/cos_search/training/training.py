"""YOLOv5 trained through ultralytics and exported to ONNX, with no use of the network."""

import importlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from unittest.mock import patch

import yaml

from cos_search.errors import InputError
from cos_search.files import read_yaml
from cos_search.imaging.images import read_colour
from cos_search.training.dataset import DataSet, Example, check_unused

STRIDE = 32
# For a run of minutes: a weight update for every batch, and a short warm-up.
QUICK = {"optimizer": "AdamW", "lr0": 0.004, "warmup_epochs": 0.3, "warmup_bias_lr": 0, "cls": 1.5}
# Where colour is all that tells the classes apart, augmentation must leave it alone.
PLAIN = {"hsv_h": 0, "hsv_s": 0, "hsv_v": 0, "mosaic": 0, "close_mosaic": 0, "scale": 0.2}


@dataclass(frozen=True)
class Recipe:
    """How to train. `width` scales a new network's channels: 0.25 is YOLOv5n, 0.5 YOLOv5s."""

    size: int
    epochs: int
    batch: int
    width: float
    minutes: float | None = None
    weights: Path | None = None
    quick: bool = False
    device: str = "cpu"
    seed: int = 0


def train(data: DataSet, recipe: Recipe, folder: Path) -> float:
    """Write model.onnx and model.pt in `folder`. Returns mAP50 on the `val` images."""
    if recipe.size % STRIDE:
        raise InputError(f"--size must be a multiple of {STRIDE}, not {recipe.size}.")
    if recipe.weights and not recipe.weights.is_file():
        raise InputError(f"{recipe.weights} is not a file. Give --weights a .pt file on this disk.")
    for path in (folder.absolute(), recipe.weights or ""):
        if "'" in str(path):  # ultralytics drops it from the path, and then tries a download.
            raise InputError(f"ultralytics cannot use {path}. Choose a path with no apostrophe.")
    check_unused(folder)
    parts = {part: data.examples(part) for part in ("train", "val")}
    if not any(example.labels for example in parts["train"]):
        raise InputError(
            f"No training image of {data.path} has a box. Label some, or collect more."
        )
    with _offline_ultralytics() as ultralytics, tempfile.TemporaryDirectory() as scratch:
        model = _starting_model(ultralytics, recipe, Path(scratch))
        _check_device(ultralytics, recipe.device)
        description = _stage(parts, data.names, Path(scratch))
        metrics = model.train(
            data=str(description),
            project=str(folder.absolute()),
            name="run",
            imgsz=recipe.size,
            epochs=recipe.epochs,
            time=recipe.minutes and recipe.minutes / 60,
            batch=recipe.batch,
            device=recipe.device,
            seed=recipe.seed,
            amp=False,  # Its self-check downloads a model.
            plots=False,
            **({**QUICK, **PLAIN, "nbs": recipe.batch, "val": False} if recipe.quick else {}),
        )
        weights = shutil.copyfile(model.trainer.best, folder / "model.pt")
        # Simplifying would install onnxslim.
        ultralytics.YOLO(weights).export(format="onnx", imgsz=recipe.size, simplify=False)
    return float(metrics.box.map50)


@contextmanager
def _offline_ultralytics() -> Iterator[Any]:
    if not (find_spec("ultralytics") and find_spec("onnx")):
        raise InputError(
            "Training needs ultralytics and onnx. In the clone, run `pip install '.[yolo]'`."
        )
    os.environ.update(YOLO_OFFLINE="true", YOLO_AUTOINSTALL="false")
    ultralytics = importlib.import_module("ultralytics")
    # Neither heeds YOLO_OFFLINE: one fetches a font, the other reports to experiment trackers.
    with (
        patch("ultralytics.data.utils.check_font"),
        patch("ultralytics.utils.callbacks.add_integration_callbacks"),
    ):
        yield ultralytics


def _starting_model(ultralytics: Any, recipe: Recipe, scratch: Path) -> Any:
    if recipe.weights is None:
        network = read_yaml(Path(ultralytics.__file__).parent / "cfg/models/v5/yolov5.yaml")
        depth = network.pop("scales")["n"][0]
        network |= {"depth_multiple": depth, "width_multiple": recipe.width}
        (scratch / "network.yaml").write_text(yaml.safe_dump(network))
        return ultralytics.YOLO(scratch / "network.yaml", task="detect")
    try:
        # Under an official name, ultralytics may download another file in its place.
        model = ultralytics.YOLO(shutil.copyfile(recipe.weights, scratch / "start.pt"))
    except Exception as error:  # Unpickling can raise anything.
        raise InputError(
            f"Cannot load {recipe.weights} ({type(error).__name__}). Give a .pt file that "
            "ultralytics wrote, such as yolov5nu.pt."
        ) from None
    if model.task != "detect":
        raise InputError(f"{recipe.weights} is a {model.task} model. Give a detection model.")
    return model


def _check_device(ultralytics: Any, device: str) -> None:
    try:
        ultralytics.utils.torch_utils.select_device(device, verbose=False)
    except (ValueError, RuntimeError):
        raise InputError(f"There is no device {device!r}. Give cpu, or a GPU's number.") from None


def _stage(parts: dict[str, list[Example]], names: list[str], scratch: Path) -> Path:
    """A clean copy: ultralytics drops labels that it cannot read, and rewrites some images."""
    for part, examples in parts.items():
        images, labels = scratch / "images" / part, scratch / "labels" / part
        images.mkdir(parents=True)
        labels.mkdir(parents=True)
        for index, example in enumerate(examples):
            read_colour(example.image)  # Names a damaged file, which ultralytics would skip.
            try:
                shutil.copyfile(example.image, images / f"{index}{example.image.suffix.lower()}")
            except OSError as error:
                raise InputError(f"Cannot copy {example.image}: {error.strerror}.") from None
            lines = (" ".join(map(str, label)) + "\n" for label in example.labels)
            (labels / f"{index}.txt").write_text("".join(lines))
    content = {"path": str(scratch), "names": names} | {part: f"images/{part}" for part in parts}
    (scratch / "data.yaml").write_text(yaml.safe_dump(content))
    return scratch / "data.yaml"
