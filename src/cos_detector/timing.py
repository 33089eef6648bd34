"""What a detector costs beyond its network."""

import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np

from cos_detector.detector import Detector
from cos_detector.onnx_layout import Head
from cos_detector.onnx_model import OnnxModel
from cos_detector.torch_model import import_yolo
from cos_search.errors import InputError
from cos_search.imaging.frame import Colour

WARM_UP = 3


def compare_speed(detector: Detector, path: Path, colour: Colour, rounds: int) -> list[str]:
    """A table of median times. The contenders take turns, so that other load hits all alike."""
    model = detector.model
    if not isinstance(model, OnnxModel):
        raise InputError(f"Only ONNX Runtime can be timed. Export {path} to .onnx first.")
    contenders: dict[str, Callable[[], object]] = {
        "ONNX Runtime alone": model.infer,
        "cos-search": lambda: detector.detect(colour),
    }
    is_plain = model.layout.head is Head.RAW and model.layout.columns and len(model.tensor) == 1
    if is_plain and find_spec("ultralytics"):  # Its YOLO class misreads some other layouts.
        yolo = import_yolo()(str(path.expanduser().resolve()))
        bgr = np.ascontiguousarray(colour[:, :, ::-1])
        contenders["ultralytics"] = lambda: yolo.predict(bgr, device="cpu", verbose=False)

    times = np.array([list(map(_time, contenders.values())) for _ in range(WARM_UP + rounds)])
    wall, cpu = times[WARM_UP:].T
    lines = [f"{'':<20}{'wall ms':>9}{'added':>8}{'CPU ms':>9}{'added':>8}"]
    for index, name in enumerate(contenders):
        cells = (
            f"{1000 * median(clock[index]):9.1f}{median(clock[index] / clock[0]) - 1:8.1%}"
            for clock in (wall, cpu)
        )
        lines.append(f"{name:<20}{''.join(cells)}")
    return lines


def _time(work: Callable[[], object]) -> tuple[float, float]:
    """Wall and CPU seconds."""
    _await_idle_threads()
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - cpu


def _await_idle_threads() -> None:
    """ultralytics' threads spin for a while after a frame, which would be charged to the next."""
    for _ in range(100):
        cpu = time.process_time()
        time.sleep(0.01)
        if time.process_time() - cpu < 0.001:
            return
