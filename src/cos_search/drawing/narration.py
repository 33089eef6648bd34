"""Plain words for a search: what the robot saw, what it does about it, and how that ended."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.belief.snapshot import Snapshot
from cos_search.drawing.scene import WORTH_A_LOOK, Caption, Phase, plain_name, plain_text
from cos_search.maps.grid import Grid
from cos_search.models.actions import TILTS, Action
from cos_search.models.camera import Camera
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.names import canonical
from cos_search.outcome import format_chance, listed
from cos_search.planning.decision import Decision, Subgoal

# A landmark is news if the belief within so many metres of it changes by this much.
AROUND = 1.0
NEWS = 0.05
# From this confidence on, the best guess is a sighting that the robot is checking.
PROMISING = 0.5

MAX_DETAIL, MAX_LISTED = 700, 3

IDLE = Caption(Phase.WAITING, "Waiting for a goal", "Send one with: cos-search find CLASS")
STARTING = "It waits for the map, the other nodes and a first view."
KEY = "Blue is the robot, purple its goal, and teal a landmark"
INSPECTING = "It stands still while the detector takes a second look."

_MOVES = {
    Action.MoveAhead: "steps ahead",
    Action.RotateLeft: "turns left",
    Action.RotateRight: "turns right",
    Action.LookUp: "looks up",
    Action.LookDown: "looks down",
}


def searching(target: str, doing: str, step: int = 0) -> Caption:
    """The caption of a search that is under way."""
    detail = f"Step {step}. {doing}" if step else doing
    return Caption(Phase.SEARCHING, f"Looking for {_the(target)}", plain_text(detail, MAX_DETAIL))


def ended(target: str, found: bool, message: str) -> Caption:
    """The caption of one that is over. `message` is its result's."""
    phase, verb = (Phase.FOUND, "Found") if found else (Phase.FAILED, "Did not find")
    return Caption(phase, f"{verb} {_the(target)}", plain_text(message, MAX_DETAIL))


def searching_several(
    sought: Sequence[str], found: Sequence[str], any_one: bool, doing: str, step: int = 0
) -> Caption:
    """As `searching`, for the targets that are left."""
    if found:
        doing += f" Found so far: {', '.join(map(plain_name, found))}."
    headline = f"Looking for {_listed(sought, 'or' if any_one else 'and')}"
    return replace(searching("", doing, step), headline=headline)


def ended_several(
    found: Sequence[str], missing: Sequence[str], success: bool, message: str
) -> Caption:
    """As `ended`, for any number of targets."""
    headline = f"Found {_listed(found)}" if success else f"Did not find {_listed(missing, 'or')}"
    return replace(ended("", success, message), headline=headline)


def replaying(
    targets: Sequence[str], found: Sequence[str], frames: int, open_ended: bool, over: bool
) -> Caption:
    """That of a search over a recording, for these targets or for whatever is reported."""
    missing = [name for name in targets if name not in found]
    if over:
        detail = f"The replay is over, after {frames} frames."
        if found and missing:
            detail += f" Not found: {', '.join(map(plain_name, missing))}."
        if found:
            return Caption(Phase.FOUND, f"Found {_listed(found)}", plain_text(detail, MAX_DETAIL))
        return Caption(Phase.FAILED, f"Did not find {_listed(missing)}", detail)
    detail = f"Frame {frames} of a recording, so it can only weigh what the camera happens to show."
    if found:
        detail += f" Found so far: {', '.join(map(plain_name, found))}."
    sought = "every class that is reported" if open_ended else _listed(missing or targets)
    return Caption(Phase.SEARCHING, f"Looking for {sought}", plain_text(detail, MAX_DETAIL))


def heat_legend(targets: Sequence[str]) -> str:
    """What the heat map means."""
    return f"Where {_listed(targets, 'or')} may be: yellow is unlikely, and red is likely"


def describe_view(
    belief: Snapshot, detections: Sequence[Detection], grid: Grid, before: Floats, after: Floats
) -> tuple[str, bool]:
    """What a view showed, and whether it is news. `before` and `after` are the belief's cells."""
    target, sure = plain_name(belief.target), format_chance(belief.confidence)
    if any(canonical(item.label) == canonical(belief.target) for item in detections):
        return (
            f"The {target}, unless the detector errs. The robot is {sure} sure of its place.",
            True,
        )
    if belief.confidence >= PROMISING:
        return f"No {target} this time, but detectors miss things. Still {sure} sure of it.", False
    if not detections:
        return "Nothing that it recognises. The places in view become less likely.", False

    shifts = []
    for item in detections:
        near = _cells_around(item.position, grid)
        shifts.append((plain_name(item.label), float(before[near].sum()), float(after[near].sum())))
    name, was, now = max(shifts, key=lambda shift: abs(shift[2] - shift[1]))
    if abs(now - was) < NEWS:
        names = ", ".join(sorted({plain_name(item.label) for item in detections})[:4])
        return f"{names}, but no {target}. That changes little.", False
    if now > was:
        chance = f"The chance that the {target} is within {AROUND:g} m of it"
        change = f"from {format_chance(was)} to {format_chance(now)}"
        return f"{name}: a clue! {chance} rises {change}.", True
    return f"{name}, but no {target}. The places around it become less likely.", False


def describe_decision(
    target: str,
    decision: Decision,
    view: tuple[Pose, Camera],
    candidates: Floats,
    drives: bool = False,
) -> str:
    """The next action, and what it is for. `candidates` has rows of x, y, z and chance.

    A robot that `drives` goes all the way to the decision's destination, and not by steps.
    """
    (pose, camera), target, goal = view, plain_name(target), decision.destination
    if decision.action is Action.Done:
        return f"It stops, as it believes that the {target} is close and in view."
    gap, move = pose.distance_to(goal), _MOVES[decision.action]
    if drives and decision.action not in TILTS:
        move = f"drives to a viewpoint {gap:.1f} m off" if gap >= 0.3 else "turns"
    elif decision.subgoal is Subgoal.NAVIGATE and gap >= 0.1:
        move += f" on its way to a viewpoint {gap:.1f} m off"
    if any(
        chance >= PROMISING or (chance >= WORTH_A_LOOK and camera.sees(goal, (x, y, z)))
        for x, y, z, chance in candidates.tolist()
    ):
        return f"It {move}, for a better look at a possible {target}."
    return f"It {move}, to look at likely places that it has not seen well."


def _the(target: str) -> str:
    return f"the {plain_name(target) or 'target'}"


def _listed(targets: Sequence[str], conjunction: str = "and") -> str:
    names = [*map(_the, targets[:MAX_LISTED])]
    names += [f"{len(targets) - MAX_LISTED} more"] if len(targets) > MAX_LISTED else []
    return listed(names, conjunction) or "anything"


def _cells_around(place: Point, grid: Grid) -> Bools:
    centres = (np.moveaxis(np.indices(grid.shape), 0, -1) + 0.5) * grid.resolution + grid.origin
    return np.asarray(np.linalg.norm(centres - place[:2], axis=-1) <= AROUND)
