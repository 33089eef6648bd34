"""Between what a user is told and its messages: progress, outcomes and sightings."""

import array

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from sensor_msgs.msg import CompressedImage
from std_msgs.msg import Header

from cos_search.belief.sighting import Sighting
from cos_search.outcome import Gap, Outcome, Progress
from cos_search.ros.common.conversions import (
    point_from_msg,
    point_to_msg,
    raised,
    viewpoint_from_msg,
)

# The action in a feedback that tells of a find, and of no step.
FOUND_ONE = "Found"


def progress_from_msg(feedback: FindObject.Feedback) -> Progress:
    pose, guess = viewpoint_from_msg(feedback.viewpoint), point_from_msg(feedback.best_guess.point)
    return Progress(
        feedback.step, feedback.subgoal, pose, guess, feedback.probability, feedback.target
    )


def outcome_from_msg(outcome: msg.TargetOutcome | FindObject.Result) -> Outcome:
    """Of one target, or the same fields of a whole result."""
    has_place = outcome.pose.header.frame_id != ""
    return Outcome(
        found=outcome.status == FindObject.Result.FOUND,
        message=outcome.message,
        position=point_from_msg(outcome.pose.pose.position) if has_place else None,
        confidence=outcome.confidence,
        steps=outcome.steps,
        distance=outcome.distance,
        photo=bytes(outcome.photo.data),
        runners_up=tuple((point_from_msg(c.position), c.chance) for c in outcome.runners_up),
        covered=outcome.covered,
        gaps=tuple(map(gap_from_msg, outcome.gaps)),
        target=outcome.target,
    )


def gap_to_msg(gap: Gap, floor: float = 0.0) -> msg.Gap:
    return msg.Gap(
        position=point_to_msg(raised(gap.position, floor)), share=gap.share, reason=gap.reason
    )


def gap_from_msg(gap: msg.Gap) -> Gap:
    return Gap(point_from_msg(gap.position), gap.share, gap.reason)


def sighting_to_msg(sighting: Sighting, header: Header) -> msg.Sighting:
    message = msg.Sighting(
        age=sighting.age, chance=sighting.chance, chance_then=sighting.chance_then
    )
    message.pose.header, message.pose.pose.position = header, point_to_msg(sighting.position)
    if sighting.photo:
        message.photo = CompressedImage(format="jpeg", data=array.array("B", sighting.photo))
    return message


def sighting_from_msg(target: str, sighting: msg.Sighting) -> Sighting:
    position, photo = point_from_msg(sighting.pose.pose.position), bytes(sighting.photo.data)
    return Sighting(target, position, sighting.age, sighting.chance, sighting.chance_then, photo)
