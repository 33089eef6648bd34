"""Simulators whose reports come from a real detector, run on their images."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from cos_detector import Detector
from cos_detector.projection import detections_in_map
from cos_search.arrays import Floats
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.evaluation.simulator import Backend, BenchSimulator, CameraSimulator
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Pose


class SeeingSimulator:
    """Another simulator, with all but its `detect`."""

    def __init__(
        self, simulator: CameraSimulator, detector: Detector, size: int, camera_height: float
    ) -> None:
        self._simulator, self._detector = simulator, detector
        self._size, self._camera_height = size, camera_height

    def detect(self) -> list[Detection]:
        """What the detector finds in the colour image, placed with the depth image."""
        frame = self._simulator.render((self._size, self._size))
        boxes = self._detector.detect(frame.colour)
        return detections_in_map(boxes, frame, self.pose, self._camera_height)

    @property
    def grid(self) -> Grid:
        return self._simulator.grid

    @property
    def pose(self) -> Pose:
        return self._simulator.pose

    def step(self, action: Action) -> bool:
        return self._simulator.step(action)

    def positions(self, label: str) -> Floats:
        return self._simulator.positions(label)

    def visible(self, label: str) -> Floats:
        return self._simulator.visible(label)

    def succeeded(self, target: str) -> bool:
        return self._simulator.succeeded(target)

    def shortest_path(self, target: str) -> float | None:
        return self._simulator.shortest_path(target)


@dataclass(frozen=True)
class Seeing:
    """Makes a `SeeingBackend` when called. It can be sent to a worker, as a loaded model cannot."""

    make_backend: Callable[[], Backend]
    model: Path
    size: int

    def __call__(self) -> Backend:
        return SeeingBackend(self.make_backend(), self.model, self.size)

    def check(self, configs: Iterable[Config]) -> None:
        """Refuse a model that lacks a class: the search would take its silence for evidence."""
        for config in configs:
            names = Detector(self.model, config.detector).names
            if missing := [name for name in config.detector.classes if name not in names]:
                raise InputError(
                    f"{self.model} has no class for {', '.join(missing)}. Choose the --rooms that "
                    "it was trained for, or give detector.aliases in --config."
                )

    def describe(self) -> str:
        """Tells one model's results from another's."""
        content = self.model.read_bytes() if self.model.is_file() else str(self.model).encode()
        checksum = zlib.crc32(content)
        return f"seen at {self.size} px by the model with CRC-32 {checksum:08x}"


class SeeingBackend:
    """Another back end, seen through a model. A `perfect` episode keeps its ground truth."""

    def __init__(self, backend: Backend, model: Path, size: int) -> None:
        self._backend, self._model, self._size = backend, model, size
        self._detectors: dict[str, Detector] = {}

    def scenes(self, split: str) -> dict[str, list[str]]:
        return self._backend.scenes(split)

    def open(self, scene: str, config: Config, seed: int, perfect: bool) -> BenchSimulator:
        simulator = cast(CameraSimulator, self._backend.open(scene, config, seed, perfect))
        if perfect:
            return simulator
        key = config.detector.model_dump_json()
        if key not in self._detectors:
            self._detectors[key] = Detector(self._model, config.detector)
        return SeeingSimulator(simulator, self._detectors[key], self._size, config.camera.height)

    def close(self) -> None:
        self._backend.close()
