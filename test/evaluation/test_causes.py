import math
from dataclasses import replace

import pytest

from cos_search import Config, Detection
from cos_search.baselines.random_walk import RandomWalk
from cos_search.cli.simulators import EmbeddedBackend
from cos_search.evaluation.causes import Cause, Witness
from cos_search.evaluation.run import Score
from cos_search.models.actions import Action
from thor_bridge.embedded.scenes import Scene, SceneObject

WALL = SceneObject("Fridge", (0.5, 0, 1), (0.05, 4, 2))


def cause(x, report, wrong_done, others=(), **last_pose):
    """Look along +x at a bowl that is x metres away, then end the search in failure."""
    bowl = SceneObject("Bowl", (x, 0, 1.5), (0.1, 0.1, 0.1))
    scene = Scene("Test", "kitchen", ((0, 0),), (0, 0), (bowl, *others))
    simulator = EmbeddedBackend().open(scene, Config(), 0, False)
    while simulator.pose.yaw != 0:
        simulator.step(Action.RotateLeft)
    witness = Witness(RandomWalk(0), simulator, "Bowl")
    witness.observe(simulator.pose, [Detection("Bowl", report)] if report else [])
    path = (replace(simulator.pose, **last_pose),)
    return witness.cause(Score(False, wrong_done, 1, 1.0, path), Config().camera)


@pytest.mark.parametrize(
    ("x", "report", "wrong_done", "more", "expected"),
    [
        (0.9, None, False, {"others": [WALL]}, Cause.NEVER_IN_VIEW),
        (-2, None, False, {}, Cause.NEVER_IN_VIEW),
        (2, None, False, {}, Cause.NEVER_REPORTED),
        (2, (1, 1, 1), False, {}, Cause.NEVER_REPORTED),
        (2, (2.1, 0, 1.5), False, {}, Cause.NOT_REACHED),
        (2, None, True, {}, Cause.UNFOUNDED),
        (1.2, (0.5, 0.4, 1), True, {}, Cause.WRONG_OBJECT),
        (3, (3, 0, 1.5), True, {}, Cause.WRONG_OBJECT),
        (1.2, (1.2, 0, 1.5), True, {}, Cause.TOO_FAR),
        (0.9, (0.9, 0, 1.5), True, {"yaw": math.pi}, Cause.NOT_IN_VIEW),
        (0.9, (0.9, 0, 1.5), True, {"y": 0.25}, Cause.HIDDEN),
    ],
)
def test_each_failure_gets_its_cause(x, report, wrong_done, more, expected):
    assert cause(x, report, wrong_done, **more) is expected
