"""Plain words for one step of a search: what the robot saw, and what it does about it."""

from collections.abc import Sequence

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.belief.snapshot import Snapshot
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Point
from cos_search.names import canonical
from cos_search.outcome import format_chance
from cos_search.planning.decision import Decision, Subgoal

# A landmark is news if the belief within so many metres of it changes by this much.
AROUND = 1.0
NEWS = 0.05
# From this confidence on, the best guess is a sighting that the robot is checking.
PROMISING = 0.5

_MOVES = {
    Action.MoveAhead: "Steps ahead",
    Action.RotateLeft: "Turns left",
    Action.RotateRight: "Turns right",
    Action.LookUp: "Looks up",
    Action.LookDown: "Looks down",
}


def describe_view(
    belief: Snapshot, detections: Sequence[Detection], grid: Grid, before: Floats, after: Floats
) -> tuple[str, bool]:
    """What a view showed, and whether it is news. `before` and `after` are the belief's cells."""
    target, sure = belief.target, format_chance(belief.confidence)
    if any(canonical(item.label) == canonical(target) for item in detections):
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
        shifts.append((item.label, float(before[near].sum()), float(after[near].sum())))
    name, was, now = max(shifts, key=lambda shift: abs(shift[2] - shift[1]))
    if abs(now - was) < NEWS:
        names = ", ".join(sorted({item.label for item in detections})[:4])
        return f"{names}, but no {target}. That changes little.", False
    if now > was:
        chance = f"The chance that the {target} is within {AROUND:g} m of it"
        change = f"from {format_chance(was)} to {format_chance(now)}"
        return f"{name}: a clue! {chance} rises {change}.", True
    return f"{name}, but no {target}. The places around it become less likely.", False


def describe_decision(belief: Snapshot, decision: Decision) -> str:
    """The next action, and what it is for."""
    if decision.action is Action.Done:
        return f"Stops, as it believes that the {belief.target} is close and in view."
    move, gap = _MOVES[decision.action], belief.pose.distance_to(decision.destination)
    if belief.confidence >= PROMISING:
        return f"{move}, to get a close, clear view of the possible sighting."
    if decision.subgoal is Subgoal.SEARCH or gap < 0.1:
        return f"{move}, to search the likely places close by."
    return f"{move}, on its way to a viewpoint {gap:.1f} m off, with likely places in sight."


def _cells_around(place: Point, grid: Grid) -> Bools:
    centres = (np.moveaxis(np.indices(grid.shape), 0, -1) + 0.5) * grid.resolution + grid.origin
    return np.asarray(np.linalg.norm(centres - place[:2], axis=-1) <= AROUND)
