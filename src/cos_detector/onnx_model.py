"""YOLO and RT-DETR through ONNX Runtime."""

import ast
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from cos_detector.onnx_layout import MEND, find_layout
from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError
from cos_search.imaging.frame import Colour

DEFAULT_SIDE = 640
MAX_SIDE = 4096
MAX_BATCH = 64
MAX_METADATA = 200_000
PADDING_GREY = 114
_INPUT_TYPES = {"tensor(float)": np.float32, "tensor(float16)": np.float16}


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

        self.tensor[:] = levels[PADDING_GREY]
        outputs = self._run(None)
        index = next((n for n, output in enumerate(outputs) if output.ndim == 3), 0)
        self._output = self._session.get_outputs()[index].name
        outputs.insert(0, outputs.pop(index))
        try:
            self.layout, inferred = find_layout(
                outputs, len(self.names), self.tensor.shape[2:], _hints(metadata)
            )
        except InputError as error:
            raise InputError(f"{path} {error}") from None
        self.overlap = self.layout.overlap
        self.doubt = (
            f"{path} does not say how to read its output, {outputs[0].shape}. By its values it is "
            f"taken for {self.layout}. If the boxes are wrong, export it with a newer ultralytics."
            if inferred
            else None
        )

    def candidates(self, colour: Colour, threshold: float) -> tuple[Floats, Floats, Ints]:
        if self.layout.detr:
            self._fill(cv2.resize(colour, self.tensor.shape[:1:-1]))
            corners, scores, classes = self.layout.decode(self.infer()[0], threshold)
            return corners * np.tile(colour.shape[1::-1], 2), scores, classes
        scale, padding = self._letterbox(colour)
        corners, scores, classes = self.layout.decode(self.infer()[0], threshold)
        return (corners - np.tile(padding, 2)) / scale, scores, classes

    def infer(self) -> Floats:
        """The network alone, on whatever `tensor` holds. A fixed batch has one image in use."""
        return self._run([self._output])[0]

    def _run(self, names: list[str] | None) -> list[Floats]:
        try:
            feed = {self._session.get_inputs()[0].name: self.tensor}
            return [np.asarray(output) for output in self._session.run(names, feed)]
        except Exception as error:  # ONNX Runtime's errors share no narrower base.
            raise InputError(f"{self._path} does not run: {str(error)[:300]} {MEND}") from None

    def _letterbox(self, colour: Colour) -> tuple[float, tuple[int, int]]:
        """Fill `tensor`. Gives the scale, and the padding to the left and above."""
        rows, columns = self.tensor.shape[2:]
        scale = min(rows / colour.shape[0], columns / colour.shape[1])
        height, width = (max(round(side * scale), 1) for side in colour.shape[:2])
        left, top = (columns - width) // 2, (rows - height) // 2
        margins = top, rows - height - top, left, columns - width - left
        resized = cv2.resize(colour, (width, height))
        self._fill(
            cv2.copyMakeBorder(resized, *margins, cv2.BORDER_CONSTANT, value=[PADDING_GREY] * 3)
        )
        return scale, (left, top)

    def _fill(self, image: NDArray[Any]) -> None:
        planes = self.tensor[0].view(self._levels.dtype)
        channels = cv2.split(image if len(planes) == 3 else cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))
        for channel, plane in zip(channels, planes, strict=True):
            cv2.LUT(channel, self._levels, plane)

    def _blank_input(self, metadata: dict[str, str]) -> NDArray[Any]:
        inputs = self._session.get_inputs()
        if len(inputs) == 1 and inputs[0].type in _INPUT_TYPES and len(inputs[0].shape) == 4:
            # An axis of free size has a name in place of a number.
            defaults = [1, 3, *_literal(metadata, "imgsz", []), DEFAULT_SIDE, DEFAULT_SIDE]
            pairs = zip(inputs[0].shape, defaults, strict=False)
            shape = [size if isinstance(size, int) else default for size, default in pairs]
            sized = all(size in range(1, MAX_SIDE + 1) for size in shape)
            if sized and shape[0] <= MAX_BATCH and shape[1] in (1, 3):
                return np.zeros([int(size) for size in shape], _INPUT_TYPES[inputs[0].type])
        raise InputError(
            f"{self._path} must take one float image (batch, 3, height, width) of at most "
            f"{MAX_SIDE} pixels a side, not {[(each.type, each.shape) for each in inputs]}. "
            f"{MEND}"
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


def _hints(metadata: dict[str, str]) -> dict[str, Any]:
    """What the exporter says of the head. Each release leaves out some of it."""
    about = f"{metadata.get('head')} {metadata.get('description', '').partition(' trained on')[0]}"
    points = _literal(metadata, "kpt_shape", []) or _literal(metadata, "kpt_shape", ())
    return {
        "task": metadata.get("task", "")[:20],
        "end2end": {"true": True, "false": False}.get(metadata.get("end2end", "").lower()),
        "nms": _literal(metadata, "args", {}).get("nms") is True,
        "detr": "rtdetr" in about.lower().replace("-", ""),
        "kpt_shape": [count for count in points if isinstance(count, int)],
    }


def _class_names(metadata: dict[str, str], path: Path) -> tuple[str, ...]:
    table = _literal(metadata, "names", {}) or dict(enumerate(_literal(metadata, "names", [])))
    names = {str(number): str(name) for number, name in table.items()}
    if not names or set(names) != set(map(str, range(len(names)))):
        raise InputError(f"{path} has no class names, numbered from 0, in its metadata. {MEND}")
    return tuple(names[str(number)] for number in range(len(names)))


def _literal(metadata: dict[str, str], key: str, default: Any) -> Any:
    """The Python literal under `key` if it has the type of `default`. Parsed, never run."""
    try:
        value = ast.literal_eval(metadata.get(key, "")[:MAX_METADATA])
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return default
    return value if isinstance(value, type(default)) else default
