"""The exact value of a tour of subgoals, over all hypotheses at once.

PO-UCT's values are averages of random draws, and its tables take each macro-action to be
independent of the last, though two may pass the same viewpoints. Near-equal subgoals then trade
places from step to step, and the robot dithers. So the policy that PO-UCT found for each first
subgoal is evaluated again, viewpoint by viewpoint.
"""

from typing import NamedTuple

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.jit import kernel

# A tour is followed until the discount has fallen to this.
HORIZON = 0.08
MAX_MACROS = 12


class MacroTables(NamedTuple):
    """The macro-actions of a high-level problem over V viewpoints and K hypotheses."""

    successor: Ints
    """(R, A) as in the `Problem`."""
    look: Ints
    """(R, A) the macro-action."""
    bounds: Ints
    """(L + 1,) where each macro-action begins in `rows` and `decay`."""
    rows: Ints
    """The viewpoints of all of them, one after another."""
    decay: Floats
    """The discount from the start of its macro-action to each of them."""
    chance: Floats
    """(V, K) of a sighting."""
    payoff: Floats
    """(V, K) the discount from a sighting until Done."""
    sure: Floats
    """(V,) the chance that Done succeeds, where it is on offer, and otherwise 0."""
    leaf: Floats
    """(R, K) the discount until Done, when the tour ends with nothing sighted."""
    weights: Floats


def evaluate_policies(tables: MacroTables, lines: Ints) -> Floats:
    """For the first action of each of `Plan.lines`, the expected discount at a successful Done.

    It is the better of two tours: the solver's, and a greedy one. A move not on offer gets -1.
    """
    offered = tables.successor[0, lines[:, 0]] >= 0
    solved, greedy = lines[offered], np.ascontiguousarray(lines[offered, :1])
    merit = np.full(len(lines), -1.0)
    merit[offered] = np.maximum(_values(tables, solved), _values(tables, greedy))
    return merit


@kernel
def _values(tables: MacroTables, plans: Ints) -> Floats:
    """Past its plan, a tour goes on by the macro-action that earns most for its cost."""
    successor, look = tables.successor, tables.look
    values = np.zeros(len(plans))
    for index in range(len(plans)):
        left, taken = tables.weights.astype(np.float32), np.zeros(len(tables.chance), np.bool_)
        state, discount = 0, 1.0
        for depth in range(MAX_MACROS):
            action = plans[index, depth] if depth < plans.shape[1] else -1
            if not 0 <= action < successor.shape[1]:
                best = -1.0
                for option in range(successor.shape[1]):
                    if successor[state, option] >= 0:
                        macro = look[state, option]
                        earned, decay = _follow(tables, macro, left.copy(), taken.copy())
                        if earned / (1 - decay) > best:
                            action, best = option, earned / (1 - decay)
            earned, decay = _follow(tables, look[state, action], left, taken)
            values[index] += discount * earned
            state, discount = successor[state, action], discount * decay
            if discount < HORIZON:
                break
        values[index] += discount * (left * tables.leaf[state]).sum()
    return values


@kernel
def _follow(tables: MacroTables, macro: int, left: Floats, taken: Bools) -> tuple[float, float]:
    """A macro-action's earnings and discount. `left` loses what is sighted, and `taken` grows."""
    earned, decay = np.zeros(len(left), np.float32), np.float32(1)
    for step in range(tables.bounds[macro], tables.bounds[macro + 1]):
        row, decay = tables.rows[step], tables.decay[step]
        if tables.sure[row] > 0:
            earned += left * np.float32(decay * tables.sure[row])
            left[:] = 0
        elif not taken[row]:
            taken[row] = True
            chance, payoff = tables.chance[row], tables.payoff[row]
            for k in range(len(left)):
                sighted = left[k] * chance[k]
                earned[k] += sighted * payoff[k] * decay
                left[k] -= sighted
    return float(earned.sum()), float(decay)
