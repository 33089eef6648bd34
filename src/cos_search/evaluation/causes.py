"""Why a search failed, from ground truth.

A failure takes the first cause that fits. A wrong Done is
- "no report" if the detector had never reported the class,
- "wrong object" if no report had been true, or no instance was within `ELSEWHERE`,
- "too far" if none was within `SUCCESS_DISTANCE`,
- "not in view" if none of those was in the frustum, and otherwise "hidden".

A search that ran out of steps is "never in view" if no instance had been visible at any distance,
"never reported" if no report had been true, and otherwise "not reached".
"""

import math
from enum import Enum

from cos_search.evaluation.run import Score, Searcher
from cos_search.evaluation.simulator import BenchSimulator
from cos_search.models.actions import Action
from cos_search.models.camera import Camera
from cos_search.models.geometry import Detection, Pose
from cos_search.names import canonical

SUCCESS_DISTANCE = 1.0
# A report is true if a visible instance is within this many metres of it.
SAME_OBJECT = 0.4
# A Done with no instance within this many metres was not aimed at one.
ELSEWHERE = 1.5


class Cause(Enum):
    """Five kinds of wrong Done, and three ways to run out of steps."""

    UNFOUNDED = "Done: no report"
    WRONG_OBJECT = "Done: wrong object"
    TOO_FAR = "Done: too far"
    NOT_IN_VIEW = "Done: not in view"
    HIDDEN = "Done: hidden"
    NEVER_IN_VIEW = "never in view"
    NEVER_REPORTED = "never reported"
    NOT_REACHED = "not reached"


class Witness:
    """Passes views on to a searcher, and notes the truth about each. The searcher sees none."""

    def __init__(self, searcher: Searcher, simulator: BenchSimulator, target: str) -> None:
        self._searcher, self._simulator, self._target = searcher, simulator, target
        self._in_view = self._any_report = self._true_report = False

    def observe(self, pose: Pose, detections: list[Detection]) -> None:
        """Take in one view."""
        visible = self._simulator.visible(self._target)
        reports = [d.position for d in detections if canonical(d.label) == canonical(self._target)]
        self._in_view |= len(visible) > 0
        self._any_report |= len(reports) > 0
        self._true_report |= any(math.dist(a, b) <= SAME_OBJECT for a in reports for b in visible)
        self._searcher.observe(pose, detections)

    def act(self) -> Action:
        """The searcher's action."""
        return self._searcher.act()

    def cause(self, score: Score, camera: Camera) -> Cause | None:
        """Why the finished search failed, if it did."""
        if score.success:
            return None
        if score.wrong_done:
            return self._wrong_done(score.path[-1], camera)
        if self._true_report:
            return Cause.NOT_REACHED
        return Cause.NEVER_REPORTED if self._in_view else Cause.NEVER_IN_VIEW

    def _wrong_done(self, pose: Pose, camera: Camera) -> Cause:
        instances = self._simulator.positions(self._target).tolist()
        distances = {(x, y, z): math.dist((x, y), (pose.x, pose.y)) for x, y, z in instances}
        if not self._any_report:
            return Cause.UNFOUNDED
        if not self._true_report or min(distances.values()) > ELSEWHERE:
            return Cause.WRONG_OBJECT
        near = [point for point, distance in distances.items() if distance <= SUCCESS_DISTANCE]
        if not near:
            return Cause.TOO_FAR
        in_frustum = any(camera.sees(pose, point) for point in near)
        return Cause.HIDDEN if in_frustum else Cause.NOT_IN_VIEW
