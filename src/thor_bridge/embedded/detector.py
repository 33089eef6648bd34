"""A detector that errs at the config's rates, and repeats its errors in a repeated view."""

import hashlib
import math
import struct
from collections.abc import Mapping
from statistics import NormalDist

from cos_search.arrays import Ints
from cos_search.models.detection import DetectorRates
from cos_search.models.geometry import Detection, Pose
from cos_search.names import canonical
from thor_bridge.embedded.flaws import Flaws
from thor_bridge.embedded.scenes import Scene

POSITION_NOISE = NormalDist(0.0, 0.1)
# A false positive is some other object, at most this far past the class's range.
CONFUSION_REACH = 1.0
# This share of the objects under so many metres look like a class. Each is reported as that class
# in this share of views, and as some other class in as many.
LOOKALIKES, SMALL, FOOLING = 1 / 25, 0.5, 0.3
# The logits of true and false scores, about as YOLOv5n's are on photographs, and the least score.
TRUE_SCORES, FALSE_SCORES, THRESHOLD = NormalDist(0.35, 0.8), NormalDist(-0.5, 0.5), 0.25
# The share of a score's variance that stays with its object from view to view.
HABIT = 0.3
SIZE_NOISE = NormalDist(0.0, 0.15)


def uniform_draws(*key: object) -> list[float]:
    """Five independent numbers in (0, 1) that depend on the key alone, on any platform."""
    digest = hashlib.blake2b(repr(key).encode(), digest_size=20).digest()
    return [(word + 0.5) / 2**32 for word in struct.unpack("<5I", digest)]


def in_order(detections: list[Detection]) -> list[Detection]:
    """Sorted by place, so that the order does not tell a false report from a true one."""
    return sorted(detections, key=lambda found: (found.label, found.position))


class SimulatedDetector:
    """Reports the classes in `rates`. A `perfect` one misses nothing and invents nothing."""

    def __init__(
        self, scene: Scene, rates: Mapping[str, DetectorRates], seed: int, perfect: bool
    ) -> None:
        self._scene = scene
        self._seed = seed
        self._perfect = perfect
        self.flaws = Flaws()
        self._rates = dict(rates)
        self._spellings: dict[str, list[str]] = {}
        for label in rates:
            self._spellings.setdefault(canonical(label), []).append(label)
        self._keys = [canonical(item.label) for item in scene.objects]

    def detect(self, pose: Pose, visible: Ints) -> list[Detection]:
        """The reports for one view, given the indices of the objects visible in it."""
        view = self._view(pose)
        return in_order(self._of_objects(pose, view, visible) + self._strays(pose, view, visible))

    def _view(self, pose: Pose) -> str:
        angles = round(math.degrees(pose.yaw)) % 360, round(math.degrees(pose.pitch))
        return f"{self._seed} {self._scene.name} {pose.x:.2f} {pose.y:.2f} {angles}"

    def _of_objects(self, pose: Pose, view: str, visible: Ints) -> list[Detection]:
        """The true reports, and those of look-alikes."""
        detections = []
        mistaken = self._spellings.keys() & map(canonical, self.flaws.lookalikes_of)
        for index in visible.tolist():
            key = self._keys[index]
            for label in self._spellings.get(key, ()):
                if self._perfect:
                    detections.append(Detection(label, self._scene.objects[index].centre))
                    continue
                rates, (draw, *noise) = self._rates[label], uniform_draws(view, key, index)
                if draw < rates.tp * self.flaws.true_reports * self._in_range(pose, index, rates):
                    detections.append(self._report(label, index, pose, noise))
            for other in mistaken - {key}:
                if not self._perfect and self._looks_like(index, other):
                    for label in self._spellings[other]:
                        detections += self._mistakes(label, self._rates[label], index, pose, view)
        return detections

    def _strays(self, pose: Pose, view: str, visible: Ints) -> list[Detection]:
        """The false reports that come and go."""
        detections = []
        for label, rates in self._rates.items():
            key = canonical(label)
            draw, choice, *noise = uniform_draws(view, key)
            if draw < rates.fp * self.flaws.false_reports and not self._perfect:
                reach = rates.range + CONFUSION_REACH
                others = [
                    i
                    for i in visible.tolist()
                    if self._keys[i] != key and self._distance(pose, i) <= reach
                ]
                if others:
                    index = others[int(choice * len(others))]
                    detections.append(self._report(label, index, pose, noise))
        return detections

    def _noise(self, label: str) -> NormalDist:
        return POSITION_NOISE

    def _distance(self, pose: Pose, index: int) -> float:
        return math.dist((pose.x, pose.y), self._scene.objects[index].centre[:2])

    def _in_range(self, pose: Pose, index: int, rates: DetectorRates) -> float:
        return math.exp(-(max(0.0, self._distance(pose, index) - rates.range) ** 2))

    def _looks_like(self, index: int, key: str) -> bool:
        draw = uniform_draws(self._seed, self._scene.name, "lookalike", key, index)[0]
        return draw < LOOKALIKES and max(self._scene.objects[index].size) < SMALL

    def _mistakes(
        self, label: str, rates: DetectorRates, index: int, pose: Pose, view: str
    ) -> list[Detection]:
        """What one view makes of a look-alike of a class."""
        own = canonical(label), self._keys[index]
        others = [name for name in self._rates if canonical(name) not in own]
        choice = uniform_draws(view, "which", label, index)[0]
        reports = []
        for name in (label, *others[int(choice * len(others)) :][:1]):
            draw, *noise = uniform_draws(view, "fooled", label, name, index)
            if draw < FOOLING * self._in_range(pose, index, rates):
                reports.append(self._report(name, index, pose, noise))
        return reports

    def _report(self, label: str, index: int, pose: Pose, noise: list[float]) -> Detection:
        item = self._scene.objects[index]
        (x, y, z), (dx, dy, dz) = item.centre, map(self._noise(label).inv_cdf, noise[:3])
        score = size = None
        if self.flaws.scores:
            lasting = uniform_draws(self._seed, self._scene.name, "habit", label, index)[0]
            habit, luck = map(NormalDist().inv_cdf, (lasting, uniform_draws(noise)[0]))
            scores = TRUE_SCORES if canonical(item.label) == canonical(label) else FALSE_SCORES
            # Only the part of the distribution above the threshold is ever reported.
            unreported = scores.cdf(math.log(THRESHOLD / (1 - THRESHOLD)))
            rank = NormalDist().cdf(math.sqrt(HABIT) * habit + math.sqrt(1 - HABIT) * luck)
            score = 1 / (1 + math.exp(-scores.inv_cdf(unreported + rank * (1 - unreported))))
        if self.flaws.sizes:
            bearing = math.atan2(y - pose.y, x - pose.x)
            width = item.size[0] * abs(math.sin(bearing)) + item.size[1] * abs(math.cos(bearing))
            wider, taller = (math.exp(SIZE_NOISE.inv_cdf(u)) for u in uniform_draws(noise)[1:3])
            size = width * wider, item.size[2] * taller
        return Detection(label, (x + dx, y + dy, z + dz), score, size)
