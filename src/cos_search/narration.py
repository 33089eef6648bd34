"""Plain words for one step of a search: what the robot saw, and what it does about it."""

from collections.abc import Sequence

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.snapshot import Snapshot
from cos_search.models.actions import Action
from cos_search.models.geometry import Detection, Point
from cos_search.models.grid import Grid
from cos_search.names import canonical
from cos_search.outcome import format_chance
from cos_search.planning.decision import Decision, Subgoal

# A landmark is news if the belief within so many metres of it changes by this much.
AROUND = 1.0
NEWS = 0.05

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
    target = belief.target
    if any(canonical(item.label) == canonical(target) for item in detections):
        sure = format_chance(belief.confidence)
        return f"What may be the {target}. The robot is now {sure} sure of its best guess.", True
    if not detections:
        return "Nothing that it recognises. The places in view become less likely.", False

    shifts = [
        (item.label, *(_share_around(item.position, grid, cells) for cells in (before, after)))
        for item in detections
    ]
    name, was, now = max(shifts, key=lambda shift: abs(shift[2] - shift[1]))
    if abs(now - was) < NEWS:
        names = ", ".join(sorted({item.label for item in detections})[:4])
        return f"{names}, but no {target}. That changes little.", False
    change = f"from {format_chance(was)} to {format_chance(now)}"
    chance = f"The chance that the {target} is within {AROUND:g} m of it"
    if now > was:
        return f"{name}: a clue! {chance} rises {change}.", True
    return f"{name}, but no {target}. {chance} falls {change}.", False


def describe_decision(belief: Snapshot, decision: Decision) -> str:
    """The next action, and what it is for."""
    if decision.action is Action.Done:
        return f"Stops, as it believes that the {belief.target} is close and in view."
    move, gap = _MOVES[decision.action], belief.pose.distance_to(decision.destination)
    if decision.subgoal is Subgoal.SEARCH or gap < 0.1:
        return f"{move}, to search the likely places close by."
    return f"{move}, bound for a viewpoint {gap:.1f} m away that looks onto likely places."


def _share_around(place: Point, grid: Grid, marginal: Floats) -> float:
    centres = (np.moveaxis(np.indices(grid.shape), 0, -1) + 0.5) * grid.resolution + grid.origin
    return float(marginal[np.linalg.norm(centres - place[:2], axis=-1) <= AROUND].sum())
