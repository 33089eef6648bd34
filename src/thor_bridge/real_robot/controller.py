"""Closed-loop control of one step: turn to face the goal, drive to it, turn to its heading."""

import math
from enum import Enum, auto
from typing import NamedTuple

from cos_search.arrays import Floats
from cos_search.models.geometry import Pose, wrap_angle
from thor_bridge.real_robot.obstacles import free_travel

POSITION_TOLERANCE = 0.02
HEADING_TOLERANCE = 0.02
# Nearer than this, the bearing of the goal is mostly noise, and is not steered by.
CLOSE = 0.05
# A drive that points further than this from its goal stops to turn again.
OFF_COURSE = 0.5
# Speed for each unit of error. It stays stable on a base that answers 0.3 s late.
GAIN = 1.5
# Seconds: to wait for the way to clear, to go on without progress, and the longest time step.
OBSTACLE_PATIENCE = 1.0
STALL_PATIENCE = 3.0
LONGEST_PERIOD = 0.2
PROGRESS = 0.01


class Velocity(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0


# Many bases do not move at all on less.
CRAWL = Velocity(0.03, 0.1)


class Limits(NamedTuple):
    """The base's size and what it may do, in metres, radians and seconds."""

    radius: float = 0.2
    speed: Velocity = Velocity(0.2, 1.0)
    acceleration: Velocity = Velocity(0.5, 2.0)


class _Phase(Enum):
    FACE = auto()
    DRIVE = auto()
    ALIGN = auto()
    DONE = auto()


class StepController:
    """Give `command` each new pose until `done`. The goal, poses and obstacles share a frame."""

    def __init__(self, goal: Pose, limits: Limits, turn_only: bool = False) -> None:
        self.hindrance = ""
        """Why the goal was given up, or ""."""
        self._goal, self._limits = goal, limits
        self._velocity = Velocity()
        self._time: float | None = None
        self._waited = self._stalled = 0.0
        self._least_error = math.inf
        self._phase = _Phase.ALIGN if turn_only else _Phase.FACE

    @property
    def done(self) -> bool:
        return self._phase is _Phase.DONE and self._velocity == Velocity()

    def pause(self) -> None:
        """Note that the base was stopped, so that it starts again from rest."""
        self._velocity, self._time = Velocity(), None

    def command(self, pose: Pose, obstacles: Floats, time: float) -> Velocity:
        """The velocity to hold until the next call. Only an obstacle brakes past the limits."""
        period = 0.0 if self._time is None else min(max(time - self._time, 0.0), LONGEST_PERIOD)
        self._time = time
        if self._phase is _Phase.DRIVE and self._obstructed(pose, obstacles):
            self._velocity = Velocity()
            self._waited += period
            if self._waited > OBSTACLE_PATIENCE:
                self.hindrance = "an obstacle in scan is in the way"
                self._enter(_Phase.ALIGN)  # The search goes on from the heading that it asked for.
        else:
            self._stalled += period
            self._velocity = self._accelerated(self._wanted(pose), period)
        return self._velocity

    def _accelerated(self, wanted: Velocity, period: float) -> Velocity:
        """As near to `wanted` as the base can come in this time."""
        speeds = (
            min(max(speed, last - limit * period), last + limit * period)
            for speed, last, limit in zip(
                wanted, self._velocity, self._limits.acceleration, strict=True
            )
        )
        return Velocity(*speeds)

    def _obstructed(self, pose: Pose, obstacles: Floats) -> bool:
        """Only the rest of the way counts, since a goal may lie right in front of a wall."""
        way = pose.distance_to(self._goal) - POSITION_TOLERANCE
        return free_travel(obstacles, pose, self._limits.radius) < way

    def _wanted(self, pose: Pose) -> Velocity:
        goal = self._goal
        distance = pose.distance_to(goal)
        bearing = wrap_angle(math.atan2(goal.y - pose.y, goal.x - pose.x) - pose.yaw)
        ahead, turn = distance * math.cos(bearing), wrap_angle(goal.yaw - pose.yaw)
        match self._phase:
            case _Phase.FACE if distance < CLOSE:
                self._enter(_Phase.ALIGN)
            case _Phase.FACE if self._has_turned(bearing):
                self._enter(_Phase.DRIVE)
            case _Phase.FACE:
                return self._turn(bearing)
            case _Phase.DRIVE if distance < CLOSE and ahead < POSITION_TOLERANCE:
                self._enter(_Phase.ALIGN)
            case _Phase.DRIVE if distance >= CLOSE and abs(bearing) > OFF_COURSE:
                self._enter(_Phase.FACE)
            case _Phase.DRIVE:
                self._note_progress(distance)
                most = self._limits.speed.angular
                steering = min(max(GAIN * bearing, -most), most) if distance >= CLOSE else 0.0
                return Velocity(self._approach(ahead, axis=0), steering)
            case _Phase.ALIGN if self._has_turned(turn):
                self._enter(_Phase.DONE)
            case _Phase.ALIGN:
                return self._turn(turn)
        return Velocity()

    def _has_turned(self, angle: float) -> bool:
        """A base that swings through its heading at speed has yet to come back."""
        return abs(angle) < HEADING_TOLERANCE and abs(self._velocity.angular) < 2 * CRAWL.angular

    def _turn(self, angle: float) -> Velocity:
        self._note_progress(abs(angle))
        return Velocity(0.0, math.copysign(self._approach(abs(angle), axis=1), angle))

    def _approach(self, error: float, axis: int) -> float:
        """A speed from which half the allowed deceleration stops the base in time."""
        braking = math.sqrt(self._limits.acceleration[axis] * error)
        return min(max(GAIN * error, CRAWL[axis]), braking, self._limits.speed[axis])

    def _note_progress(self, error: float) -> None:
        if error < self._least_error - PROGRESS:
            self._least_error, self._stalled = error, 0.0
        elif self._stalled > STALL_PATIENCE:
            self.hindrance = self.hindrance or "the base made no progress"
            self._enter(_Phase.DONE)

    def _enter(self, phase: _Phase) -> None:
        self._phase, self._least_error, self._stalled = phase, math.inf, 0.0
