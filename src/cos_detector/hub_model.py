"""Detection models such as DETR through transformers, from the Hugging Face hub or a folder.

DETR trains its "no object" class at a weight w = 0.1. Its scores are reported as w p / (w (1 -
p_none) + p_none), which undoes that: a raw 0.9 becomes about 0.47, and 0.99 about 0.91. So one
threshold and one score curve serve YOLO and DETR.
"""

import logging
import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError
from cos_search.imaging.frame import Colour
from cos_search.names import canonical

# Pixels. DETR's own 800 on the short side has nearly three times the pixels, and no more detail.
MAX_SIDE = 640
PLACEHOLDERS = {"", "na", "none", "background", "noobject"}
# COCO numbers these classes but has no box of any, so a model trained on it never reports them.
COCO_GAPS = {
    12: "streetsign",
    26: "hat",
    29: "shoe",
    30: "eyeglasses",
    45: "plate",
    66: "mirror",
    68: "window",
    69: "desk",
    71: "door",
    83: "blender",
}


class HubModel:
    """Reads only JSON and safetensors, and runs no code that comes with a model."""

    overlap = 0.7

    def __init__(self, source: str | Path) -> None:
        """`source` is a hub name as text, or a folder as a path."""
        self._source = source
        if isinstance(source, Path) and not (source / "config.json").is_file():
            raise InputError(
                f"{source} is a folder with no config.json. Give a YOLO file, or a folder that "
                "transformers saved a detection model in."
            )
        with _quiet():
            self._torch, transformers = _import_libraries(source)
            self._processor, self._network = _load(transformers, source)
        self._network.to("cuda" if self._torch.cuda.is_available() else "cpu")
        classes = _real_classes(self._network.config.id2label)
        if not classes:
            raise InputError(f"{source} names no classes. List them under id2label in config.json.")
        self.names = tuple(classes.values())
        self._numbers = np.array(list(classes))

    def candidates(self, colour: Colour, threshold: float) -> tuple[Floats, Floats, Ints]:
        try:
            with self._torch.inference_mode():
                outputs = self._network(**self._inputs(colour))
                self._restore_no_object(outputs.logits)
                [found] = self._processor.post_process_object_detection(
                    outputs, threshold=threshold, target_sizes=[colour.shape[:2]]
                )
        except Exception as error:  # Each family fails in its own way, as does a full GPU.
            raise InputError(f"{self._source} does not run: {_summary(error)}.") from None
        corners, scores, labels = (found[k].cpu().numpy() for k in ("boxes", "scores", "labels"))
        real = np.isin(labels, self._numbers)
        return corners[real], scores[real], np.searchsorted(self._numbers, labels[real])

    def _inputs(self, colour: Colour) -> Any:
        height, width = colour.shape[:2]
        if (scale := MAX_SIDE / max(height, width)) < 1:
            size = max(round(width * scale), 1), max(round(height * scale), 1)
            colour = np.asarray(cv2.resize(colour, size, interpolation=cv2.INTER_AREA), np.uint8)
        # A network that is built for one size, as RT-DETR is, must be given that size.
        options = {} if self._processor.size.get("height") else {"do_resize": False}
        planes = self._torch.from_numpy(colour.transpose(2, 0, 1).copy())
        return self._processor(
            images=planes, input_data_format="channels_first", return_tensors="pt", **options
        ).to(self._network.device)

    def _restore_no_object(self, logits: Any) -> None:
        """Training weighs "no object" by `eos_coefficient`, which inflates every other's odds.

        Sigmoid heads may have that setting too, but they have no column for "no object".
        """
        config = self._network.config
        weight = getattr(config, "eos_coefficient", None) or 0
        if weight > 0 and logits.shape[-1] == config.num_labels + 1:
            logits[..., -1] -= math.log(weight)


def _import_libraries(source: str | Path) -> tuple[Any, Any]:
    os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
    os.environ["USE_HUB_KERNELS"] = "0"  # They are code, fetched from the hub.
    os.environ["DISABLE_SAFETENSORS_CONVERSION"] = "1"  # It would start a job on the hub.
    try:
        transformers, torch, _ = map(import_module, ("transformers", "torch", "timm"))
    except Exception as error:  # A torchvision that does not fit torch raises RuntimeError.
        raise InputError(
            f"{source} needs transformers and timm ({_summary(error)}). "
            "In the clone, run `pip install '.[hub]'`."
        ) from None
    transformers.logging.disable_progress_bar()
    return torch, transformers


def _load(transformers: Any, source: str | Path) -> tuple[Any, Any]:
    """The image processor and the network. The hub is asked only for what the cache lacks."""

    def read(kind: Any, **options: object) -> Any:
        options["trust_remote_code"] = False
        try:
            return kind.from_pretrained(str(source), local_files_only=True, **options)
        except OSError:
            if isinstance(source, Path):
                raise
        return kind.from_pretrained(str(source), **options)

    config = None
    try:
        config = read(transformers.AutoConfig)
        if type(config) not in transformers.MODEL_FOR_OBJECT_DETECTION_MAPPING:
            raise InputError(f"{source} is a {config.model_type} model. Give an object detector.")
        processor = read(transformers.AutoImageProcessor)
        network, report = read(
            transformers.AutoModelForObjectDetection,
            use_safetensors=True,
            dtype="float32",
            attn_implementation="eager",  # A config could name code on the hub here.
            output_loading_info=True,
        )
    except InputError:
        raise
    except Exception as error:  # Files that are damaged fail in many ways.
        if config is None and isinstance(error, OSError) and not isinstance(source, Path):
            raise InputError(
                f"{source} is not a file or a cached model, and the Hugging Face hub did not give "
                "it. Check the name and the network."
            ) from None
        raise InputError(
            f"Cannot load {source}: {_summary(error)}. Give a detection model with safetensors "
            "weights and no code of its own."
        ) from None
    if report["missing_keys"]:  # transformers fills them with random numbers.
        raise InputError(
            f"{source} lacks weights such as {min(report['missing_keys'])}. "
            "Give a model that was trained to detect objects."
        )
    return processor, network


def _real_classes(labels: dict[int, str]) -> dict[int, str]:
    """By rising number, without those that only fill a gap in the numbering."""
    keys = {number: canonical(str(name)) for number, name in labels.items()}
    gaps = COCO_GAPS if COCO_GAPS.items() <= keys.items() else {}
    real = [number for number, key in keys.items() if key not in PLACEHOLDERS]
    return {number: str(labels[number]) for number in sorted(real) if number not in gaps}


@contextmanager
def _quiet() -> Iterator[None]:
    """What matters in the libraries' logs and warnings reaches the user through our errors."""
    previous = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(previous)


def _summary(error: Exception) -> str:
    first = " ".join(str(error).split()).partition(". ")[0]
    return first[:200].rstrip(".") or type(error).__name__
