"""YOLO through ultralytics, which reads `.pt` weights and uses a GPU if there is one."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError
from cos_search.imaging.frame import Colour


def import_yolo() -> Any:
    """ultralytics' YOLO class, told not to go online, install packages or print."""
    os.environ.setdefault("YOLO_OFFLINE", "true")
    os.environ.setdefault("YOLO_AUTOINSTALL", "false")
    os.environ.setdefault("YOLO_VERBOSE", "false")
    try:
        from ultralytics import YOLO
    except ImportError as error:
        raise InputError(
            f"This needs ultralytics ({error}). In the clone, run `pip install '.[yolo]'`."
        ) from None
    return YOLO


class TorchModel:
    """A `.pt` file is a pickle, which can run code as it loads: it must be trusted."""

    overlap = 0.7

    def __init__(self, path: Path) -> None:
        yolo = import_yolo()
        # ultralytics rewrites some names, such as yolov5n.pt, and downloads what they then name.
        with tempfile.TemporaryDirectory() as folder:
            link = Path(folder, "weights.pt")
            link.symlink_to(path.resolve())
            try:
                self._yolo = yolo(str(link))
            except Exception as error:  # A broken pickle can raise anything.
                raise InputError(
                    f"ultralytics cannot load {path}. Copy it again or, if it comes from the "
                    f"classic YOLOv5 repository, export it to ONNX there. {str(error)[:200]}"
                ) from None
        if self._yolo.task != "detect":
            raise InputError(f"{path} is a {self._yolo.task} model. Give a detection model.")
        self.names = tuple(str(name) for _, name in sorted(self._yolo.names.items()))

    def candidates(self, colour: Colour, threshold: float) -> tuple[Floats, Floats, Ints]:
        bgr = np.ascontiguousarray(colour[:, :, ::-1])
        result = self._yolo.predict(bgr, conf=threshold, iou=self.overlap, verbose=False)[0]
        boxes = result.boxes.cpu().numpy()
        return boxes.xyxy, boxes.conf, boxes.cls.astype(int)
