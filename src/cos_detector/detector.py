"""A detection model, under the config's class names and thresholds."""

from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from cos_detector.hub_model import HubModel
from cos_detector.onnx_model import OnnxModel
from cos_detector.sources import is_hub_name
from cos_detector.torch_model import TorchModel
from cos_search.arrays import Floats, Ints
from cos_search.config import DetectorSettings
from cos_search.errors import InputError
from cos_search.imaging.frame import Box, Colour
from cos_search.names import canonical, resolve

MAX_CANDIDATES = 3000
MAX_BOXES = 300
# Scores keep this far from 0 and 1, which the belief takes to mean that there is no score.
SCORE_MARGIN = 1e-6


class Model(Protocol):
    """A back end."""

    names: tuple[str, ...]
    overlap: float
    """The intersection over union above which two boxes of a class are one object."""

    def candidates(self, colour: Colour, threshold: float) -> tuple[Floats, Floats, Ints]:
        """The (n, 4) corners, the scores and the class numbers of boxes that reach `threshold`."""


class Detector:
    """Finds objects with a YOLO `.onnx` or `.pt` file, or a Hugging Face model's name or folder.

    With `spare_aliases`, an alias for a class that the model lacks is no error. Use it from one
    thread at a time.
    """

    def __init__(
        self,
        model_path: str | Path,
        settings: DetectorSettings | None = None,
        *,
        spare_aliases: bool = False,
    ) -> None:
        settings = settings or DetectorSettings()
        self.model = _load(model_path)
        self.doubt = self.model.doubt if isinstance(self.model, OnnxModel) else None
        """A sentence for the user, if the model's layout had to be inferred."""
        try:
            self._labels = _labels(self.model.names, settings, spare_aliases)
            self.names = tuple(dict.fromkeys(self._labels))
            """The classes that can be reported, in the config's spelling."""
            own = {resolve(key, self.names, "class"): at for key, at in settings.thresholds.items()}
        except InputError as error:
            raise InputError(
                f"detector.aliases or detector.thresholds does not fit {model_path}. {error}"
            ) from None
        self._thresholds = np.array([own.get(name, settings.threshold) for name in self._labels])
        self._groups = np.array([self.names.index(name) for name in self._labels])

    def detect(self, colour: Colour) -> list[Box]:
        """The objects in an RGB image, best first."""
        check_colour(colour)
        corners, scores, classes = self.model.candidates(colour, float(self._thresholds.min()))
        usable = (scores >= self._thresholds[classes]) & np.isfinite(corners).all(axis=1)
        best = np.flatnonzero(usable)[np.argsort(-scores[usable], kind="stable")[:MAX_CANDIDATES]]
        kept = best[
            _suppress(corners[best], scores[best], self._groups[classes[best]], self.model.overlap)
        ]
        scores = np.clip(scores.astype(float), SCORE_MARGIN, 1 - SCORE_MARGIN)
        height, width = colour.shape[:2]
        clipped = np.clip(corners[kept], 0, (width, height, width, height)).tolist()
        return [
            Box(self._labels[classes[index]], float(scores[index]), (left, top, right, bottom))
            for index, (left, top, right, bottom) in zip(kept, clipped, strict=True)
            if left < right and top < bottom
        ][:MAX_BOXES]


def check_colour(colour: Colour) -> None:
    """Refuse an array that is no RGB image."""
    if colour.dtype != np.uint8 or colour.shape[2:] != (3,) or not colour.size:
        raise InputError(
            f"An image must be (height, width, 3) uint8, not {colour.shape} {colour.dtype}."
        )


def _load(source: str | Path) -> Model:
    if is_hub_name(source):
        return HubModel(str(source))
    path = Path(source).expanduser()
    try:
        path.open("rb").close()
    except IsADirectoryError:
        return HubModel(path)
    except OSError as error:
        raise InputError(
            f"Cannot read the weights {path}: {error.strerror}. Check the path: nothing is "
            "downloaded. docs/how-to/detectors.md says how to get weights."
        ) from None
    if path.suffix.lower() == ".onnx":
        return OnnxModel(path)
    if path.suffix.lower() == ".pt":
        return TorchModel(path)
    raise InputError(f"{path} is not a YOLO model. Give a file that ends in .onnx or .pt.")


def _labels(names: tuple[str, ...], settings: DetectorSettings, spare_aliases: bool) -> list[str]:
    """What each of the model's classes is reported as."""
    known = set(map(canonical, names))
    aliases = {
        resolve(key, names, "class"): alias
        for key, alias in settings.aliases.items()
        if canonical(key) in known or not spare_aliases
    }
    labels = [aliases.get(name, name) for name in names]
    spellings = {canonical(name): name for name in [*labels, *settings.classes]}
    return [spellings[canonical(label)] for label in labels]


def _suppress(corners: Floats, scores: Floats, groups: Ints, overlap: float) -> Ints:
    """The indices that non-maximum suppression keeps. Groups are moved apart so as not to meet."""
    if not len(corners):
        return np.zeros(0, int)
    origins = corners[:, :2] + groups[:, None] * (float(np.ptp(corners)) + 1)
    boxes = np.hstack([origins, corners[:, 2:] - corners[:, :2]])
    return np.array(cv2.dnn.NMSBoxes(boxes.tolist(), scores.tolist(), 0, overlap), int).ravel()
