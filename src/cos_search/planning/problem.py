"""A COS-POMDP as arrays. Both levels of the hierarchy take this form."""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.models.reward import never_found

# Rollout policies.
GREEDY = 0
"""The fresh look with the best chance of a sighting for its cost."""
TOWARDS_TARGET = 1
"""The paper's: any move that nears the simulated target or may show an object."""


class Problem(NamedTuple):
    """R robot states with A moves each, L looks, K hypotheses and C landmarks.

    A state of the POMDP is a robot state, a hypothesis, and the looks taken so far: a look that
    is repeated shows nothing. Action A is Done.
    """

    successor: Ints
    """(R, A) the robot state after each move, or -1 where there is no such move."""
    cost: Floats
    """(R, A) steps that the move takes."""
    look: Ints
    """(R, A) what the camera takes in during the move."""
    appeal: Floats
    """(R, A) for the greedy rollout policy."""
    may_declare: Bools
    """(R,) whether Done is on offer."""
    weights: Floats
    """(K,) the belief."""
    report: Ints
    """(K,) the observation, from 1 up, that a sighting of each hypothesis gives."""
    chance: Floats
    """(L, K) the chance of sighting the target."""
    false_alarm: Floats
    """(L,) failing that, the chance of a report of some hypothesis at random."""
    landmark_chance: Floats
    """(C, L, K) the chance of sighting each landmark."""
    success: Bools
    """(R, K) whether Done succeeds."""
    leaf: Floats
    """(R, K) the value of a search that is still going when the simulation ends."""
    follow_up: Floats
    """(L, K) the value, from the start of a move, given a sighting in it. If this is given, a
    sighting ends the simulation; if it has no rows, the tree goes on below the sighting."""
    discount: float
    depth: int
    """Actions in a simulation."""
    rollout: int

    @property
    def decay(self) -> Floats:
        """(R, A) the discount over each move."""
        return self.discount**self.cost

    @property
    def move_reward(self) -> Floats:
        """(R, A) the discounted sum of the rewards of each move's steps."""
        return never_found(self.discount) * (1 - self.decay)


class Plan(NamedTuple):
    """What a solver found, starting from robot state 0."""

    values: Floats
    """(A + 1,) the value of each first action, or -inf if it is not on offer."""
    lines: Ints
    """(A + 1, depth) for each first action, the best actions in turn for as long as nothing is
    sighted, padded with -1."""
    best: int
    """The best first action."""

    @property
    def actions(self) -> Ints:
        """The best line."""
        line = self.lines[self.best]
        return np.asarray(line[line >= 0])
