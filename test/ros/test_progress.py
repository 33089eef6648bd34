import math

import pytest

from cos_search import Pose
from cos_search.ros.planner.progress import Progress

MOVES = {
    "drives slowly": (lambda t: (Pose(0.05 * t, 0), 0), False),
    "turns slowly": (lambda t: (Pose(0, 0, 0.3 * t), 0), False),
    "stands, with jitter": (
        lambda t: (Pose(0.03 * math.sin(9 * t), 0, 0.05 * math.cos(t)), 0),
        True,
    ),
    "swings to and fro": (lambda t: (Pose(0, 0, math.sin(2 * t)), 0), True),
    "spins as a recovery": (lambda t: (Pose(0, 0, 0.3 * t), int(t > 1)), True),
    "drives on after a recovery": (lambda t: (Pose(0.2 * t, 0), int(t > 1)), False),
}


@pytest.mark.parametrize("name", MOVES)
def test_only_a_robot_that_gets_nowhere_has_stalled(name):
    move, stalls = MOVES[name]
    progress, longest = Progress(), 0.0
    for tick in range(100):
        pose, recoveries = move(tick / 10)
        progress.update(pose, 1000 + tick / 10, recoveries)
        longest = max(longest, progress.stalled_for)
    assert (longest > 4) == stalls
    assert progress.recovering == (name == "spins as a recovery")
