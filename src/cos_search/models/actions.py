"""The primitive actions."""

import math
from enum import Enum

HEADINGS = 8
TURN = math.tau / HEADINGS
# The cell that MoveAhead leads to for each heading, anticlockwise from +x.
OFFSETS = ((1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1))


class Action(Enum):
    """One step. The names are AI2-THOR's."""

    MoveAhead = 0
    RotateLeft = 1
    RotateRight = 2
    LookUp = 3
    LookDown = 4
    Done = 5


MOVES = tuple(action for action in Action if action is not Action.Done)
# What a move adds to the heading, or to the index in `Camera.pitches`.
TURNS = {Action.RotateLeft: 1, Action.RotateRight: -1}
TILTS = {Action.LookUp: -1, Action.LookDown: 1}


def heading_of(yaw: float) -> int:
    """The nearest of the eight headings."""
    return round(yaw / TURN) % HEADINGS
