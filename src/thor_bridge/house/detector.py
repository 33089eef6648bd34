"""The simulated detector in a building, where a false report lies on a surface in view.

Walls are not objects, so a view of bare walls has no false report.
"""

import functools
import hashlib
from collections.abc import Mapping
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from cos_search.arrays import Floats, Ints
from cos_search.models.detection import DetectorRates
from cos_search.models.geometry import Detection, Pose
from cos_search.names import canonical
from thor_bridge.embedded.detector import (
    CONFUSION_REACH,
    SimulatedDetector,
    in_order,
    uniform_draws,
)
from thor_bridge.embedded.rendering import Renderer
from thor_bridge.embedded.scenes import Scene

# A false report lies in a pixel of an image of this size, in which a cup shows from 3 m.
SURFACE_PIXELS = 48, 36


class HouseDetector(SimulatedDetector):
    """A report of an object is off by its class's `sigma`."""

    def __init__(
        self, scene: Scene, rates: Mapping[str, DetectorRates], seed: int, renderer: Renderer
    ) -> None:
        super().__init__(scene, rates, seed, perfect=False)
        self._renderer = renderer
        self._labels = list(rates)
        self._key_array = np.array(self._keys, str)
        self._hashes = np.array([_hash(canonical(label)) for label in rates], np.uint64)
        self._chances = np.array([rate.fp for rate in rates.values()])

    def detect(self, pose: Pose, visible: Ints, eye: Pose | None = None) -> list[Detection]:
        """The errors are drawn for `pose`. The camera is really at `eye`, which is near it."""
        view = self._view(pose)
        strays = self._on_surfaces(pose, eye or pose, view)
        return in_order(self._of_objects(pose, view, visible) + strays)

    def _on_surfaces(self, pose: Pose, eye: Pose, view: str) -> list[Detection]:
        draws = _scrambled(self._hashes ^ np.uint64(_hash(view)))
        surfaces = functools.cache(self._surfaces)
        detections = []
        for i in np.flatnonzero(draws < self._chances * self.flaws.false_reports).tolist():
            # A camera that jitters repeats its error, as long as it still sees that spot.
            report = self._stray(self._labels[i], pose, view, *surfaces(pose))
            if report and not self._renderer.shows(eye, report.position):
                report = self._stray(self._labels[i], eye, view, *surfaces(eye))
            if report:
                detections.append(report)
        return detections

    def _surfaces(self, pose: Pose) -> tuple[Ints, Floats, Floats]:
        """For each pixel of an object: which it is, the point, and its distance in the plane."""
        shown, points = self._renderer.surfaces(pose, SURFACE_PIXELS)
        return shown, points, np.hypot(points[:, 0] - pose.x, points[:, 1] - pose.y)

    def _stray(
        self, label: str, pose: Pose, view: str, shown: Ints, points: Floats, distances: Floats
    ) -> Detection | None:
        """Each object in reach is as likely as any other, however many pixels it has.

        With none in reach it is the nearest in view, which keeps the rate up to the config's.
        """
        key = canonical(label)
        if key in self._keys:
            distances = np.where((self._key_array == key)[shown], np.inf, distances)
        if (nearest := distances.min(initial=np.inf)) == np.inf:
            return None
        near = distances <= max(self._rates[label].range + CONFUSION_REACH, nearest)
        others = np.flatnonzero(np.bincount(shown[near]))
        which, where, *noise = uniform_draws(view, key)
        index = int(others[int(which * len(others))])
        pixels = np.flatnonzero(near & (shown == index))
        x, y, z = points[pixels[int(where * len(pixels))]].tolist()
        return replace(self._report(label, index, pose, noise), position=(x, y, z))

    def _noise(self, label: str) -> NormalDist:
        return NormalDist(0.0, self._rates[label].sigma)


def _hash(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")


def _scrambled(words: NDArray[np.uint64]) -> Floats:
    """SplitMix64's output in [0, 1), so that one hash of a view draws for every class."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray((words >> np.uint64(11)) / 2.0**53)
