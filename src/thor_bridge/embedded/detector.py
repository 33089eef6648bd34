"""A detector that errs at the paper's rates, and repeats its errors in a repeated view."""

import hashlib
import math
import struct
from collections.abc import Mapping
from statistics import NormalDist

from cos_search.arrays import Ints
from cos_search.models.detection import DetectorRates
from cos_search.models.geometry import Detection, Pose
from cos_search.names import canonical
from thor_bridge.embedded.scenes import Scene

POSITION_NOISE = NormalDist(0.0, 0.1)
# A false positive is some other object, at most this far past the class's range.
CONFUSION_REACH = 1.0


def uniform_draws(*key: object) -> list[float]:
    """Five independent numbers in (0, 1) that depend on the key alone, on any platform."""
    digest = hashlib.blake2b(repr(key).encode(), digest_size=20).digest()
    return [(word + 0.5) / 2**32 for word in struct.unpack("<5I", digest)]


class SimulatedDetector:
    """Reports the classes in `rates`. A `perfect` one misses nothing and invents nothing."""

    def __init__(
        self, scene: Scene, rates: Mapping[str, DetectorRates], seed: int, perfect: bool
    ) -> None:
        self._scene = scene
        self._seed = seed
        self._perfect = perfect
        self._classes = [
            (label, canonical(label), rate, frozenset(scene.instances(label)))
            for label, rate in rates.items()
        ]

    def detect(self, pose: Pose, visible: Ints) -> list[Detection]:
        """The reports for one view, given the indices of the objects visible in it."""
        seen = visible.tolist()
        angles = round(math.degrees(pose.yaw)) % 360, round(math.degrees(pose.pitch))
        view = f"{self._seed} {self._scene.name} {pose.x:.2f} {pose.y:.2f} {angles}"
        detections = []
        for label, key, rates, instances in self._classes:
            for index in sorted(instances.intersection(seen)):
                if self._perfect:
                    detections.append(Detection(label, self._scene.objects[index].centre))
                    continue
                draw, *noise = uniform_draws(view, key, index)
                beyond = max(0.0, self._distance(pose, index) - rates.range)
                if draw < rates.tp * math.exp(-(beyond**2)):
                    detections.append(self._report(label, index, noise))
            draw, choice, *noise = uniform_draws(view, key)
            if draw < rates.fp and not self._perfect:
                reach = rates.range + CONFUSION_REACH
                others = [
                    i for i in seen if i not in instances and self._distance(pose, i) <= reach
                ]
                if others:
                    detections.append(self._report(label, others[int(choice * len(others))], noise))
        # Sorted by place, so that the order does not tell a false report from a true one.
        return sorted(detections, key=lambda found: (found.label, found.position))

    def _distance(self, pose: Pose, index: int) -> float:
        return math.dist((pose.x, pose.y), self._scene.objects[index].centre[:2])

    def _report(self, label: str, index: int, noise: list[float]) -> Detection:
        x, y, z = self._scene.objects[index].centre
        dx, dy, dz = map(POSITION_NOISE.inv_cdf, noise[:3])
        return Detection(label, (x + dx, y + dy, z + dz))
