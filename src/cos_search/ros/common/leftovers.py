"""Ending what a drive of ours has left running in Nav2, and nothing else."""

import math

from action_msgs.msg import GoalStatus

from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.common.nav2_goals import CONTROLLER, DRIVE, MOTIONS, Goal, Nav2Goals

# Seconds: until a navigator that does not end a drive counts as dead, for which a motion that it
# has sent may still be on its way, between two requests to cancel, and until all is given up.
NAVIGATOR_PATIENCE, ON_ITS_WAY, REPEAT, TIMEOUT = 0.5, 0.2, 0.2, 2.0
ORDERLY = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_CANCELED


class Leftovers:
    """The controller, a spin or a backup goes on if bt_navigator dies, or ends a drive before they
    have acknowledged their goal.

    Each is cancelled by its id, and never while Nav2 has another's task: a behaviour tree takes a
    cancelled `follow_path` for an arrival.
    """

    def __init__(self, nav2: Nav2Goals) -> None:
        self._nav2, self._clock = nav2, ListeningClock()
        self._drive: bytes | None = None
        self._last, self._had_recoveries = b"", False
        self._began = self._claim_until = 0.0
        self._asked: dict[bytes, float] = {}

    @property
    def pending(self) -> bool:
        """Whether one may still be moving the robot."""
        return self._drive is not None

    def end_those_of(self, drive: bytes, had_recoveries: bool = False) -> None:
        """Begin with a drive that has ended, or has been asked to."""
        if drive != self._last:
            self._drive = self._last = drive
            self._had_recoveries = had_recoveries
            self._began, self._claim_until, self._asked = self._clock.now(), math.inf, {}
            self.follow_up()

    def follow_up(self) -> None:
        """Call this at a steady rate."""
        if self._drive is None:
            return
        now, servers = self._clock.now(), self._nav2.servers
        # Read first, as the task behind a motion is always listed before that is.
        running = {name: servers[name].others() for name in MOTIONS}
        drive = next((goal for goal in servers[DRIVE].goals() if goal.id == self._drive), None)
        if self._nav2.others_task() or now - self._began > TIMEOUT:
            self._drive = None
            return
        if (drive is None or drive.is_active) and now - self._began < NAVIGATOR_PATIENCE:
            return
        if drive is None:  # Nav2 never took it.
            self._drive = None
            return
        grace = 0.0 if drive.status in ORDERLY else ON_ITS_WAY
        self._claim_until = min(self._claim_until, now + grace)
        left = False
        for name, goals in running.items():
            if name != CONTROLLER and drive.status in ORDERLY and not self._had_recoveries:
                continue
            for goal in goals:
                if now <= self._claim_until and _may_serve(goal, servers[name].goals(), drive):
                    self._asked.setdefault(goal.id, -math.inf)
                left |= goal.id in self._asked
                if now - self._asked.get(goal.id, now) > REPEAT:
                    servers[name].cancel(goal.id)
                    self._asked[goal.id] = now
        if not left and now >= self._claim_until:
            self._drive = None


def _may_serve(motion: Goal, listed: list[Goal], drive: Goal) -> bool:
    """Not if the drive has duly ended the motion before it. Then it is somebody's next one."""
    ids = [goal.id for goal in listed]
    before = listed[: ids.index(motion.id)][-1:] if motion.id in ids else []
    ended = [goal for goal in before if goal.status in ORDERLY and goal.accepted >= drive.accepted]
    return not (ended and drive.status in ORDERLY)
