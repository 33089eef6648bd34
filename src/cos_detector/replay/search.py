"""Every target's search at once, frame by frame. Each verdict uses only the frames so far."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cos_detector.detector import Detector
from cos_detector.photograph import photograph
from cos_detector.projection import detect_at
from cos_detector.recordings import PosedFrame
from cos_detector.verifier import Verifier, opinion
from cos_search.belief import confirmation
from cos_search.belief.candidate import Candidate
from cos_search.belief.objects import ObjectList
from cos_search.belief.views import View, by_class
from cos_search.belief.visible_region import coarse_depth
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.imaging.frame import Box, Frame
from cos_search.imaging.images import check_sighted
from cos_search.imaging.pinhole import Pinhole, fit_pinhole
from cos_search.imaging.upright import Upright, turn_for
from cos_search.learning.confirmed import confirmed
from cos_search.learning.table_writer import Sighting
from cos_search.models.geometry import Detection, Point, roll_from_matrix, viewpoint_from_matrix
from cos_search.names import canonical
from cos_search.outcome import format_chance

# Metres across the box that marks an object of unknown size.
MARK = 0.2
# Metres within which an object is the one that was found, unless its class is larger.
DRIFT = 0.5
# Objects are of their usual size to within this factor, judged once so many have been reported.
USUAL_SCALE, ENOUGH_SIZES = 2.5, 20


@dataclass(frozen=True)
class Finding:
    """How one target's search ended."""

    target: str
    found: bool
    position: Point | None
    """Where it is or, if it was not found, the best guess."""
    confidence: float
    seconds: float | None = None
    """Into the recording, at the find."""
    photo: bytes = b""


class Replay:
    """With no `targets`, it searches for every class that the detector reports."""

    def __init__(
        self,
        detector: Detector,
        config: Config,
        targets: Sequence[str] = (),
        verifier: Verifier | None = None,
    ) -> None:
        self._detector, self._config, self._verifier = detector, config, verifier
        self.objects = ObjectList(config)
        self._sizes = {name: rates.usual_size for name, rates in config.detector.classes.items()}
        self.open_ended = not targets
        self.finds: dict[str, Finding | None] = dict.fromkeys(targets)
        self.newest: tuple[PosedFrame, list[tuple[Box, Detection | None]]] | None = None
        """The newest frame that showed anything, upright, with each box and its place."""
        self._previous: PosedFrame | None = None
        self._began: int | None = None
        self.seconds = 0.0
        """Into the recording, at the frame last taken."""
        self._second_boxes: list[Box] | None = None
        self.frames = self.blind_frames = 0
        self._log_scales: deque[float] = deque(maxlen=1000)
        self.unverified: set[str] = set()
        """The targets that the verifier has no class for."""

    @property
    def finished(self) -> bool:
        """Whether more frames can change nothing."""
        return not self.open_ended and all(self.finds.values())

    @property
    def odd_scale(self) -> float | None:
        """How many times their usual size the objects measure, if that is far from once."""
        if len(self._log_scales) < ENOUGH_SIZES:
            return None
        scale = math.exp(np.median(self._log_scales))
        return None if 1 / USUAL_SCALE < scale < USUAL_SCALE else scale

    def findings(self) -> list[Finding]:
        """In the order of `targets`, or else of the alphabet."""
        names = sorted(self.finds) if self.open_ended else self.finds
        return [self.finds[name] or self._best_guess(name) for name in names]

    def confirmed(self) -> list[Sighting]:
        """Every find, and each other object of any class that is now as sure as one."""
        verified = [name for name, find in self.finds.items() if not find and self._verifying(name)]
        sure = confirmed(self.objects, self._config, verified)
        for find in self.finds.values():
            if find and find.position:
                gaps = (math.dist(at, find.position) for name, at in sure if name == find.target)
                if min(gaps, default=math.inf) > self._drift(find.target):
                    sure.append((find.target, find.position))
        return sorted(sure)

    def _drift(self, target: str) -> float:
        """How far later frames may move an object from where it was found."""
        return max(DRIFT, (self._config.rates(target).usual_size or 0) / 2)

    def take(self, posed: PosedFrame) -> None:
        """Detect, update the belief, and declare what a live search would."""
        previous, self._previous, self._second_boxes = self._previous, posed, None
        self._began = posed.stamp if self._began is None else self._began
        self.seconds = (posed.stamp - self._began) / 1e9
        if previous and np.array_equal(posed.frame.colour, previous.frame.colour):
            return  # Two real exposures never agree in every pixel, but a hung camera's do.
        self.frames += 1
        try:
            check_sighted(posed.frame)
        except InputError:
            self.blind_frames += 1
            return
        original = posed.frame
        pinhole = fit_pinhole((original.intrinsics,), *original.colour.shape[1::-1])
        eye = posed.optical_to_world @ pinhole.to_optical
        upright = Upright(original, turn_for(posed.optical_to_world))
        posed = replace(posed, frame=upright.frame)
        boxes = list(filter(upright.shows, self._detector.detect(posed.frame.colour)))
        placed = [(box, detect_at(box, posed.frame, posed.optical_to_world)) for box in boxes]
        self.newest, pose = (posed, placed), viewpoint_from_matrix(eye)
        self.objects.observe(
            View(
                pose,
                self._config.camera.model_copy(update=_camera_of(pinhole, float(eye[2, 3]))),
                by_class((found for _, found in placed if found), pose),
                coarse_depth(pinhole.depth(original)),
                frozenset(canonical(box.label) for box, found in placed if not found),
                roll=roll_from_matrix(eye),
            )
        )
        for _, found in placed:
            if found and found.size and (usual := self._sizes.get(found.label)):
                self._log_scales.append(math.log(max(found.size) / usual))
        if self.open_ended:
            self.finds = dict.fromkeys(box.label for box in boxes) | self.finds
        for target in [name for name, find in self.finds.items() if not find]:
            mine = {found.position: box for box, found in placed if found and box.label == target}
            self.finds[target] = self._judge(target, posed, mine)

    def _judge(self, target: str, posed: PosedFrame, boxes: dict[Point, Box]) -> Finding | None:
        config, stand_off = self._config, self._config.task.stand_off
        shown = self.objects.candidates(target, in_view_within=stand_off)
        doubtful = [each for each in shown if confirmation.wants_opinion(each, config)]
        if doubtful and self._verifying(target):
            for each in doubtful:
                self._ask(each, posed.frame, boxes)
            shown = self.objects.candidates(target, in_view_within=stand_off)
        if not any(each.chance >= config.planner.done_probability for each in shown):
            return None
        verifying = self._verifying(target)
        best = min(shown, key=lambda each: confirmation.found_within(each, config, verifying))
        if confirmation.found_within(best, config, verifying) > stand_off:
            return None
        box = boxes[best.report.position] if best.report else _projected(best, posed)
        photo = photograph(posed.frame.colour, box, f"{target} {format_chance(best.chance)}")
        return Finding(target, True, best.position, best.chance, self.seconds, photo)

    def _verifying(self, target: str) -> bool:
        if self._verifier and not self._verifier.knows(target) and not self._verifier.problem:
            self.unverified.add(target)
        return bool(self._verifier and not self._verifier.problem and target not in self.unverified)

    def _ask(self, candidate: Candidate, frame: Frame, boxes: dict[Point, Box]) -> None:
        view = self.objects.newest_view
        if not (self._verifier and candidate.report) or view is None:
            return
        if self._second_boxes is None:
            try:
                self._second_boxes = self._verifier.boxes(frame.colour)
            except InputError:
                return  # The verifier keeps its problem, and is not asked again.
        score = opinion(boxes[candidate.report.position], self._second_boxes)
        self.objects.add_opinion(candidate.track, view, score)

    def _best_guess(self, target: str) -> Finding:
        if candidates := self.objects.candidates(target):
            return Finding(target, False, candidates[0].position, candidates[0].chance)
        return Finding(target, False, None, 0.0)


def _camera_of(pinhole: Pinhole, height: float) -> dict[str, float]:
    """Any height will do, as a recording need not say where the floor is."""
    return {
        "height": height,
        "hfov_deg": math.degrees(pinhole.hfov),
        "vfov_deg": math.degrees(pinhole.vfov),
        "width": pinhole.width,
        **dict.fromkeys(("forward", "left", "yaw_deg"), 0.0),
    }


def _projected(candidate: Candidate, posed: PosedFrame) -> Box:
    """Where an object is in a frame that shows it, and in which the detector missed it."""
    lens = posed.frame.intrinsics
    x, y, z, _ = np.linalg.solve(posed.optical_to_world, (*candidate.position, 1))
    u, v = lens.pixels([(x, y, z)])[0].tolist()
    half = lens.fx * (candidate.track.size or MARK) / z / 2
    return Box(candidate.track.label, candidate.chance, (u - half, v - half, u + half, v + half))
