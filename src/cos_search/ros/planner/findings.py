"""What a search has found, and the result that tells of it."""

import copy
from collections.abc import Mapping

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from sensor_msgs.msg import CompressedImage

from cos_search.drawing.scene import Mark, Role
from cos_search.outcome import coverage_sentences, result_sentence, trip_sentence
from cos_search.ros.common import answers, conversions, snapshots
from cos_search.ros.common.faults import Fault

Status = FindObject.Result
MAX_RUNNERS_UP, LEAST_CHANCE = 5, 0.01
# What a result repeats of one of its outcomes.
_REPEATED = "target", "pose", "confidence", "photo", "runners_up", "covered", "gaps"


class Findings:
    """The finds of one search. Later frames do not change one that has been made."""

    def __init__(self) -> None:
        self.targets: list[str] = []
        self.any_one = False
        self.finds: dict[str, msg.TargetOutcome] = {}
        """In the order in which they were made."""
        self.marks: list[Mark] = []
        """The same for the views."""

    @property
    def missing(self) -> list[str]:
        """The targets that have not been found."""
        return [name for name in self.targets if name not in self.finds]

    @property
    def are_enough(self) -> bool:
        """Whether the goal has what it asked for."""
        return bool(self.finds) and (self.any_one or not self.missing)

    def add(self, target: str, beliefs: msg.Beliefs, steps: int, distance: float) -> None:
        """The best guess for a target in these beliefs is its find."""
        belief = next(each for each in beliefs.sought if each.target == target)
        self.finds[target] = _outcome(target, Fault(Status.FOUND, ""), beliefs, steps, distance)
        place = conversions.raised(conversions.point_from_msg(belief.best_guess), -belief.floor)
        photo = bytes(belief.photo.data)
        self.marks.append(Mark(Role.FOUND, target, place, belief.confidence, photo))

    def retract(self) -> None:
        """Take back every find."""
        self.finds, self.marks = {}, []

    def for_feedback(self, is_news: bool) -> list[msg.TargetOutcome]:
        """The finds. Only the newest has its photograph, and only while it `is_news`."""
        finds = list(map(copy.copy, self.finds.values()))
        for find in finds[:-1] if is_news else finds:
            find.photo = CompressedImage()
        return finds

    def result(
        self,
        ending: Fault,
        own_endings: Mapping[str, Fault],
        beliefs: msg.Beliefs | None,
        steps: int,
        distance: float,
    ) -> FindObject.Result:
        """Of a search that has ended so. A target may have a reason of its own not to be found."""
        success = ending.status == Status.FOUND
        rest = Fault(Status.NOT_FOUND, "another target was found first") if success else ending
        missed = {
            name: _outcome(name, own_endings.get(name, rest), beliefs, steps, distance)
            for name in self.missing
        }
        outcomes = [(self.finds | missed)[name] for name in self.targets]
        result = FindObject.Result(
            status=ending.status, steps=steps, distance=distance, outcomes=outcomes
        )
        if success or not missed:
            chief = [*self.finds.values()][-1]
        else:
            chief = max(missed.values(), key=lambda each: each.confidence)
        for field in _REPEATED:
            setattr(result, field, getattr(chief, field))
        result.message = chief.message
        if len(outcomes) > 1:
            lacking = [] if success else self.missing
            result.message = trip_sentence([*self.finds], lacking, steps, distance, str(ending))
        if beliefs and beliefs.caveat:
            result.message += f" {beliefs.caveat}"
        if ending.status == Status.INVALID_GOAL:
            result.message = str(ending)
        if len(outcomes) == 1:
            chief.message = result.message
        return result


def _outcome(
    target: str, ending: Fault, beliefs: msg.Beliefs | None, steps: int, distance: float
) -> msg.TargetOutcome:
    outcome = msg.TargetOutcome(target=target, status=ending.status, steps=steps, distance=distance)
    belief = beliefs and next((each for each in beliefs.sought if each.target == target), None)
    if beliefs and belief:
        outcome.pose.header, outcome.pose.pose.position = beliefs.header, belief.best_guess
        outcome.confidence, outcome.photo = belief.confidence, belief.photo
        outcome.runners_up = _runners_up(belief)
        outcome.covered, outcome.gaps = belief.covered, belief.gaps
    outcome.message = result_sentence(
        target,
        found=ending.status == Status.FOUND,
        position=belief and conversions.point_from_msg(belief.best_guess),
        confidence=outcome.confidence,
        steps=steps,
        distance=distance,
        reason=str(ending),
    )
    if belief and (ending.status == Status.NOT_FOUND or belief.gaps):
        gaps = list(map(answers.gap_from_msg, belief.gaps))
        candidates = snapshots.candidates_from_msg(belief)
        outcome.message += f" {coverage_sentences(belief.covered, gaps, candidates)}"
    return outcome


def _runners_up(belief: msg.Belief) -> list[msg.Candidate]:
    best = conversions.point_from_msg(belief.best_guess)
    rows = sorted(snapshots.candidates_from_msg(belief).tolist(), key=lambda row: -row[3])
    return [
        msg.Candidate(position=conversions.point_to_msg(position), chance=chance)
        for *position, chance in rows
        if tuple(position) != best and chance >= LEAST_CHANCE
    ][:MAX_RUNNERS_UP]
