"""What a search reports while it runs and when it ends, with or without ROS."""

import math
from dataclasses import dataclass, field

from cos_search.arrays import Floats
from cos_search.models.geometry import Point, Pose


@dataclass(frozen=True)
class Progress:
    """The state of a search at one step."""

    step: int
    subgoal: str
    """What the step is for, such as "navigate"."""
    pose: Pose
    best_guess: Point
    confidence: float
    """Probability that the target is at `best_guess`."""


@dataclass(frozen=True)
class Outcome:
    """How a search ended."""

    found: bool
    message: str
    """One sentence for a person."""
    position: Point | None
    """Where the target is or, if it was not found, the best guess."""
    confidence: float
    steps: int
    distance: float
    """Metres travelled."""
    path: tuple[Pose, ...] = ()
    belief: Floats | None = field(default=None, compare=False, repr=False)
    """(nx, ny) probability of each of the grid's cells at the end."""
    photo: bytes = field(default=b"", repr=False)
    """A JPEG of the object at `position` with its box, if the detector node took one."""
    runners_up: tuple[tuple[Point, float], ...] = ()
    """The place and the chance of each other object that may be the target."""


def result_sentence(
    target: str,
    *,
    found: bool,
    position: Point | None,
    confidence: float,
    steps: int,
    distance: float,
    reason: str = "",
) -> str:
    """What was found where. `reason` is a clause that says why a failed search ended."""
    effort = f"{steps} step{'' if steps == 1 else 's'} and {distance:.1f} m"
    place = f"{format_point(position)}, {format_chance(confidence)} sure" if position else ""
    if found:
        return f"Found {target}{f' at {place},' if place else ''} after {effort}."
    why = f": {reason.rstrip('.')}" if reason else ""
    guess = f"; the best guess is {place}" if place else ""
    return f"Did not find {target} after {effort}{why}{guess}."


def format_point(point: Point) -> str:
    """A position to the centimetre."""
    return f"({', '.join(f'{round(value, 2) + 0.0:.2f}' for value in point)})"


def format_chance(chance: float) -> str:
    """A percentage, rounded down so that a belief short of certainty never reads as 100%."""
    return f"{math.floor(chance * 100 + 1e-9)}%"
