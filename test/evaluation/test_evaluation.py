import subprocess
import sys

import pytest

from cos_search import Config, Far, Near
from cos_search.evaluation.correlations import accurate_correlations, wrong_correlations
from cos_search.evaluation.episodes import list_episodes
from cos_search.evaluation.run import run_episode
from cos_search.models.actions import Action, heading_of
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.scenes import ROOM_BASES, Scene, SceneObject, validation_scenes

AHEAD, LEFT, DONE = Action.MoveAhead, Action.RotateLeft, Action.Done


class Script:
    def __init__(self, actions):
        self.actions = iter(actions)
        self.views = 0

    def observe(self, pose, detections):
        self.views += 1

    def act(self):
        return next(self.actions)


@pytest.fixture
def corridor():
    places = [
        ("Mug", 1.45, 0),
        ("Cup", 0.9, 0),
        ("Tap", 1.45, 1),
        ("Tap", 1.45, 2),
        ("Bed", 1.45, 3),
    ]
    objects = tuple(SceneObject(label, (x, y, 1.5), (0.01, 0.01, 0.01)) for label, x, y in places)
    scene = Scene("corridor", "kitchen", tuple((i / 4, 0) for i in range(4)), (0, 0), objects)
    simulator = EmbeddedSimulator(scene, Config())
    while heading_of(simulator.pose.yaw):
        simulator.step(LEFT)
    return simulator


@pytest.mark.parametrize(
    ("target", "actions", "success", "wrong_done", "spl", "reward"),
    [
        ("Mug", [AHEAD, AHEAD, DONE], True, False, 1, -1.95 + 90.25),
        ("Mug", [AHEAD] * 4 + [DONE], True, False, 2 / 3, -3.709875 + 81.450625),
        ("Mug", [AHEAD, DONE], False, True, 0, -96),
        ("Mug", [AHEAD] * 5, False, False, 0, -4.52438125),
        ("Cup", [DONE], True, False, 1, 100),
        ("Cup", [AHEAD, DONE], True, False, 0, 94),
        ("Sofa", [DONE], False, True, 0, -100),
    ],
)
def test_scores(corridor, target, actions, success, wrong_done, spl, reward):
    agent = Script(actions)
    score = run_episode(corridor, agent, target, max_steps=5)
    assert (score.success, score.wrong_done) == (success, wrong_done)
    assert (score.spl, score.discounted_reward) == pytest.approx((spl, reward))
    assert score.steps == agent.views == len(actions)


def test_correlations_use_the_mean_distance_and_skip_absent_classes(corridor):
    landmarks = ["Tap", "Bed", "Sofa", "Mug"]
    assert accurate_correlations(corridor, "Mug", landmarks) == {"Tap": Near(1.5), "Bed": Far(3)}
    assert wrong_correlations(corridor, "Mug", landmarks) == {"Tap": Far(1.5), "Bed": Near(3)}


def test_the_benchmark_has_112_episodes():
    scenes = {room: validation_scenes(room) for room in ROOM_BASES}
    episodes, left_out = list_episodes(scenes, lambda name: EmbeddedSimulator(name, Config()))
    assert (len(episodes), len(left_out)) == (112, 8)
    assert (left_out[0].scene, left_out[0].target) == ("FloorPlan21", "Knife")


def test_evaluation_imports_no_simulator():
    program = (
        "import sys; from cos_search.evaluation import correlations, episodes, run;"
        "sys.exit('thor_bridge' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], timeout=120).returncode == 0
