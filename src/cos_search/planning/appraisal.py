"""The exact value of a tour of subgoals, over all hypotheses at once.

PO-UCT's values are averages of random draws, and its tables take each leg to be independent of
the last, though two legs may pass the same viewpoints. Near-equal subgoals then trade places from
step to step, and the robot dithers. So the tour that PO-UCT found for each first subgoal is
appraised again, viewpoint by viewpoint.
"""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel

# A tour is followed until the discount has fallen to this.
HORIZON = 0.08
MAX_LEGS = 12


class Tours(NamedTuple):
    """The legs of a high-level problem over V viewpoints and K hypotheses."""

    successor: Ints
    """(R, A) as in the `Problem`."""
    look: Ints
    """(R, A) the leg."""
    bounds: Ints
    """(L + 1,) where each leg begins in `rows` and `decay`."""
    rows: Ints
    """The viewpoints of all legs, one after another."""
    decay: Floats
    """The discount from the start of its leg to each of them."""
    chance: Floats
    """(V, K) of a sighting."""
    payoff: Floats
    """(V, K) the discount from a sighting until Done."""
    sure: Floats
    """(V,) the chance that Done succeeds, where it is on offer, and otherwise 0."""
    leaf: Floats
    """(R, K) the discount until Done, when the tour ends with nothing sighted."""
    weights: Floats


def appraise(tours: Tours, lines: Ints) -> Floats:
    """For the first action of each of `Plan.lines`, the expected discount at a successful Done.

    It is the better of two tours: the solver's, and a greedy one. A move not on offer gets -1.
    """
    offered = tours.successor[0, lines[:, 0]] >= 0
    solved, greedy = lines[offered], np.ascontiguousarray(lines[offered, :1])
    merit = np.full(len(lines), -1.0)
    merit[offered] = np.maximum(_values(tours, solved), _values(tours, greedy))
    return merit


@kernel
def _values(tours: Tours, plans: Ints) -> Floats:
    """After its last planned action a tour goes on by the leg that earns most for its cost."""
    successor, look = tours.successor, tours.look
    values = np.zeros(len(plans))
    for index in range(len(plans)):
        left, taken = tours.weights.astype(np.float32), np.zeros(len(tours.chance), np.bool_)
        state, discount = 0, 1.0
        for depth in range(MAX_LEGS):
            action = plans[index, depth] if depth < plans.shape[1] else -1
            if not 0 <= action < successor.shape[1]:
                best = -1.0
                for option in range(successor.shape[1]):
                    if successor[state, option] >= 0:
                        leg = look[state, option]
                        earned, decay = _follow(tours, leg, left.copy(), taken.copy())
                        if earned / (1 - decay) > best:
                            action, best = option, earned / (1 - decay)
            earned, decay = _follow(tours, look[state, action], left, taken)
            values[index] += discount * earned
            state, discount = successor[state, action], discount * decay
            if discount < HORIZON:
                break
        values[index] += discount * (left * tours.leaf[state]).sum()
    return values


@kernel
def _follow(tours: Tours, leg: int, left: Floats, taken: Bools) -> tuple[float, float]:
    """What a leg earns, and its discount. `left` loses what is sighted, and `taken` grows."""
    earned, decay = np.zeros(len(left), np.float32), np.float32(1)
    for step in range(tours.bounds[leg], tours.bounds[leg + 1]):
        row, decay = tours.rows[step], tours.decay[step]
        if tours.sure[row] > 0:
            earned += left * np.float32(decay * tours.sure[row])
            left[:] = 0
        elif not taken[row]:
            taken[row] = True
            chance, payoff = tours.chance[row], tours.payoff[row]
            for k in range(len(left)):
                sighted = left[k] * chance[k]
                earned[k] += sighted * payoff[k] * decay
                left[k] -= sighted
    return float(earned.sum()), float(decay)
