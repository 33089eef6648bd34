"""YOLO through ONNX Runtime, in the classic YOLOv5 layout and that of YOLOv5u, v8 and 11."""

import ast
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError
from cos_search.imaging.frame import Colour

DEFAULT_SIDE = 640
MAX_SIDE = 4096
MAX_METADATA = 200_000
PADDING_GREY = 114
_INPUT_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}
_MEND = "Export a detection model with `yolo export format=onnx`, with batch 1 and without nms."


class OnnxModel:
    """Letterboxes an image into `tensor`, runs the network, and decodes its output."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._session = _open_session(path)
        metadata = self._session.get_modelmeta().custom_metadata_map
        self.names = _class_names(metadata, path)
        self.tensor = self._blank_input(metadata)
        # A table is far quicker than arithmetic in float16. OpenCV copies its bits as integers.
        levels = (np.arange(256, dtype=np.float32) / 255).astype(self.tensor.dtype)
        self._levels = levels.view(f"i{levels.itemsize}")

        shape, count = self.infer().shape, len(self.names)
        plain = metadata.get("task", "detect") == "detect" and metadata.get("end2end") != "True"
        plain &= len(shape) == 3 and _literal(metadata, "args", {}).get("nms") is not True
        self.classic = plain and shape[1] != count + 4 and shape[2] == count + 5
        if not (self.classic or (plain and shape[1] == count + 4)):
            raise InputError(
                f"{path} has an unknown output layout, {shape}. Its {count} classes need raw "
                f"boxes as (1, N, {count + 5}) or (1, {count + 4}, N). {_MEND}"
            )
        self.overlap = 0.45 if self.classic else 0.7  # The defaults of each family.

    def candidates(self, colour: Colour, threshold: float) -> tuple[Floats, Floats, Ints]:
        scale, padding = self._letterbox(colour)
        output = self.infer()[0]
        if self.classic:
            rows = output[output[:, 4].astype(np.float32) >= threshold].astype(np.float32)
            scores = rows[:, 5:] * rows[:, 4:5]
        else:
            rows = output[:, output[4:].max(axis=0) >= threshold].T.astype(np.float32)
            scores = rows[:, 4:]
        centres, halves = rows[:, :2] - padding, rows[:, 2:4] / 2
        corners = np.hstack([centres - halves, centres + halves]) / scale
        return corners, scores.max(axis=1), scores.argmax(axis=1)

    def infer(self) -> Floats:
        """The network alone, on whatever `tensor` holds."""
        try:
            feed = {self._session.get_inputs()[0].name: self.tensor}
            return np.asarray(self._session.run(None, feed)[0])
        except Exception as error:  # ONNX Runtime's errors share no narrower base.
            raise InputError(f"{self._path} does not run: {str(error)[:300]} {_MEND}") from None

    def _letterbox(self, colour: Colour) -> tuple[float, tuple[int, int]]:
        """Fill `tensor`. Gives the scale, and the padding to the left and above."""
        rows, columns = self.tensor.shape[2:]
        scale = min(rows / colour.shape[0], columns / colour.shape[1])
        height, width = (max(round(side * scale), 1) for side in colour.shape[:2])
        left, top = (columns - width) // 2, (rows - height) // 2
        margins = top, rows - height - top, left, columns - width - left
        resized = cv2.resize(colour, (width, height))
        padded = cv2.copyMakeBorder(
            resized, *margins, cv2.BORDER_CONSTANT, value=[PADDING_GREY] * 3
        )
        planes = self.tensor[0].view(self._levels.dtype)
        for channel, plane in zip(cv2.split(padded), planes, strict=True):
            cv2.LUT(channel, self._levels, plane)
        return scale, (left, top)

    def _blank_input(self, metadata: dict[str, str]) -> NDArray[Any]:
        inputs = self._session.get_inputs()
        if len(inputs) == 1 and inputs[0].type in _INPUT_TYPES and len(inputs[0].shape) == 4:
            # An axis of free size has a name in place of a number.
            defaults = [1, 3, *_literal(metadata, "imgsz", []), DEFAULT_SIDE, DEFAULT_SIDE]
            pairs = zip(inputs[0].shape, defaults, strict=False)
            shape = [size if isinstance(size, int) else default for size, default in pairs]
            if shape[:2] == [1, 3] and all(size in range(1, MAX_SIDE + 1) for size in shape):
                return np.zeros([int(size) for size in shape], _INPUT_TYPES[inputs[0].type])
        raise InputError(
            f"{self._path} must take one float image (1, 3, height, width) of at most {MAX_SIDE} "
            f"pixels a side, not {[(each.type, each.shape) for each in inputs]}. {_MEND}"
        )


def _open_session(path: Path) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4  # Its errors reach the user through ours.
    # Threads that spin between frames would take the cores from the rest of the robot.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return onnxruntime.InferenceSession(str(path), options, ["CPUExecutionProvider"])
    except Exception as error:
        raise InputError(
            f"{path} is not a usable ONNX model. Copy or export it again. "
            f"ONNX Runtime says: {str(error)[:300]}"
        ) from None


def _class_names(metadata: dict[str, str], path: Path) -> tuple[str, ...]:
    table = _literal(metadata, "names", {}) or dict(enumerate(_literal(metadata, "names", [])))
    names = {str(number): str(name) for number, name in table.items()}
    if not names or set(names) != set(map(str, range(len(names)))):
        raise InputError(f"{path} has no class names, numbered from 0, in its metadata. {_MEND}")
    return tuple(names[str(number)] for number in range(len(names)))


def _literal(metadata: dict[str, str], key: str, default: Any) -> Any:
    """The Python literal under `key` if it has the type of `default`. Parsed, never run."""
    try:
        value = ast.literal_eval(metadata.get(key, "")[:MAX_METADATA])
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return default
    return value if isinstance(value, type(default)) else default
