"""What a failed drive says: about its goal, about the way there, or only about Nav2."""

import math
from typing import NamedTuple

from action_msgs.msg import GoalStatus

from cos_search.ros.planner.goal_sender import Request

# Nav2's error codes for a controller that gets no further and a planner that finds no path.
# Humble gives no code.
NO_WAY = 0, 103, 104, 105, 106, 204, 206, 208
TIMEOUTS = 107, 207
# The controller's, the planner's and the navigator's. slam_toolbox dates its transform only 0.2 s
# past the last scan, so on a busy computer it falls behind the odometry.
LATE_TRANSFORMS = 102, 202, 9002
# Metres. What holds a robot up, though Nav2 has a path for it, is no farther off than this.
AT_HAND = 1.5


class Failure(NamedTuple):
    """The verdict on one drive."""

    how: str
    """What follows "the drive" in a sentence."""
    sets_aside: bool = True
    blocked_within: float | None = None
    """Metres from the robot within which its way is blocked, if it is."""


def diagnose(drive: Request, was_recovering: bool) -> Failure:
    """Of a drive that has ended. Nav2 gives its last error for one that we gave up, too."""
    if drive.rejected:
        return Failure("was rejected")
    aborted, code = (
        drive.status == GoalStatus.STATUS_ABORTED,
        getattr(drive.result, "error_code", 0),
    )
    how = f"{'was aborted' if aborted else 'gained no ground'}{_reason(drive.result)}"
    if code in TIMEOUTS:
        return Failure(f"{how}, as happens if Nav2's default_server_timeout is too short", False)
    if code in LATE_TRANSFORMS:
        settings = "slam_toolbox's transform_timeout or AMCL's transform_tolerance"
        return Failure(f"{how}, as happens if {settings} is too short", False)
    if code not in NO_WAY:
        return Failure(how, sets_aside=False)
    return Failure(how, blocked_within=math.inf if aborted or was_recovering else AT_HAND)


def _reason(result: object) -> str:
    """Kilted gives a sentence, Jazzy only a code, and Humble neither."""
    if message := getattr(result, "error_msg", ""):
        return f" ({message[:200]})"
    code = getattr(result, "error_code", 0)
    return f" with error code {code}" if code else ""
