"""What a search reports while it runs and when it ends, with or without ROS."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from cos_search.arrays import Floats
from cos_search.models.geometry import Point, Pose

GAVE_UP, OUT_OF_STEPS = "more searching is unlikely to pay", "the step limit was reached"
# A best guess less likely than this would read as 0%, and is not named.
LEAST_GUESS = 0.01
# The candidates that a search names as it gives up, and their least chance.
MAX_DOUBTFUL, DOUBTFUL = 3, 0.05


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
    target: str = ""
    """The class of `best_guess`, if the planner node has said."""


@dataclass(frozen=True)
class Gap:
    """A part of the place that no view has cleared."""

    position: Point
    share: float
    """The chance, before the search, that a target in the place would be in this part."""
    reason: str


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
    covered: float = 0.0
    """The chance that a target where the camera can see would have been reported."""
    gaps: tuple[Gap, ...] = ()
    """If the search gave up, the largest parts that it could not see."""
    target: str = ""
    """The class that `position` and the like are of, if the planner node has said."""
    each: tuple["Outcome", ...] = ()
    """The same for each of the targets that it was given."""
    belief_origin: tuple[float, float] | None = field(default=None, compare=False)
    """The outer corner of cell (0, 0) of `belief`, if the belief node has said."""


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
    effort = _effort(steps, distance)
    place = f"{format_point(position)}, {format_chance(confidence)} sure" if position else ""
    if found:
        return f"Found {target}{f' at {place},' if place else ''} after {effort}."
    why = f": {reason.rstrip('.')}" if reason else ""
    guess = f"; the best guess is {place}" if place and confidence >= LEAST_GUESS else ""
    return f"Did not find {target} after {effort}{why}{guess}."


def trip_sentence(
    found: Sequence[str], missing: Sequence[str], steps: int, distance: float, reason: str = ""
) -> str:
    """Which of several targets were found. `reason` is as in `result_sentence`."""
    what = f"Found {listed(found)}" if found else f"Did not find {listed(missing, 'or')}"
    if found and missing:
        what += f", but not {listed(missing, 'or')},"
    why = f": {reason.rstrip('.')}" if reason else ""
    return f"{what} after {_effort(steps, distance)}{why}."


def coverage_sentences(covered: float, gaps: Sequence[Gap], candidates: Floats) -> str:
    """What a search that found nothing can say. `candidates` has rows of x, y, z and chance."""
    sentences = [f"It covered {format_chance(covered)} of the likely places in the camera's reach."]
    if gaps:
        parts = (f"around {format_point(gap.position)}, {gap.reason}" for gap in gaps)
        sentences.append(f"It could not see {'; '.join(parts)}.")
    rows = sorted(candidates.tolist(), key=lambda row: -row[3])[:MAX_DOUBTFUL]
    doubts = [
        f"{format_point((x, y, z))} at {format_chance(p)}" for x, y, z, p in rows if p >= DOUBTFUL
    ]
    if doubts:
        sentences.append(f"Doubtful candidates: {', '.join(doubts)}.")
    return " ".join(sentences)


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    """As in "cup, remote and book"."""
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def format_point(point: Point) -> str:
    """A position to the centimetre."""
    return f"({', '.join(f'{round(value, 2) + 0.0:.2f}' for value in point)})"


def format_chance(chance: float) -> str:
    """A percentage, rounded down so that a belief short of certainty never reads as 100%."""
    return f"{math.floor(chance * 100 + 1e-9)}%"


def _effort(steps: int, distance: float) -> str:
    return f"{steps} step{'' if steps == 1 else 's'} and {distance:.1f} m"
