"""The planner's compiled tables and tour values against plain loops."""

import math

import numpy as np
import pytest

from cos_search import Config, Detection, Grid, Pose
from cos_search.belief import Belief
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.lattice import Lattice
from cos_search.planning.policy_evaluation import MacroTables, evaluate_policies

CONFIG = Config.preset("ithor/kitchen").updated({"belief": {"hypotheses": 40, "exposure": [0.6]}})
GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(9) for y in range(2)])


@pytest.fixture
def evaluator():
    belief = Belief(GRID, "Knife", CONFIG, {})
    belief.observe(Pose(0, 0), [Detection("Knife", (2.6, 0.3, 1.7))])
    lattice = Lattice(GRID, CONFIG.camera, CONFIG.planner.travel_cost)
    return ViewEvaluator(lattice, belief.snapshot(), CONFIG, np.random.default_rng(0))


def test_the_tables_follow_the_detection_model(evaluator):
    assert not evaluator.model.pursued.any()
    views = np.arange(len(GRID.waypoints) * 32)
    seen, rates = evaluator.visibility(views), CONFIG.rates("Knife")
    for view in views:
        pose = evaluator.lattice.pose(view)
        for k, point in enumerate(evaluator.belief.points):
            dx, dy = np.round(point[:2] * 4) / 4 - (pose.x, pose.y)
            exposed = evaluator.model.exposed[k, round(math.atan2(dy, dx) / (math.pi / 4)) % 8]
            visible = exposed and CONFIG.camera.sees(pose, point)
            distance = math.dist(point[:2], (pose.x, pose.y))
            chance = rates.tp * math.exp(-(max(0, distance - rates.range) ** 2))
            fresh = view != evaluator.here
            assert seen.chance[view, k] == pytest.approx(chance * visible * fresh, abs=0.035)
            assert seen.success[view, k] == (visible and distance <= evaluator.model.reach[k])
    assert seen.success.any()


def test_gain_is_the_chance_of_a_sighting_less_for_a_distant_one(evaluator):
    chance = evaluator.visibility(np.arange(evaluator.gain.size)).chance
    places = np.repeat(GRID.waypoints, 32, axis=0)
    gaps = np.linalg.norm(places[:, None] - evaluator.belief.points[:, :2], axis=2)
    gaps -= evaluator.model.reach
    steps = np.where(gaps > 0, gaps * (0.85 / 0.25 + CONFIG.planner.travel_cost) + 1.5, 0)
    expected = (chance * CONFIG.planner.discount**steps) @ evaluator.weights
    np.testing.assert_allclose(evaluator.gain.ravel(), expected, rtol=0.01)
    assert expected.max() > 0.05


def test_a_tour_counts_a_viewpoint_once_however_often_it_passes():
    # One state. Macro-action 0 passes viewpoints 0, 1, 0, and macro-action 1 passes viewpoint 2.
    chance = np.array([[0.5, 0], [0.2, 0.4], [0, 0.1]], np.float32)
    tables = MacroTables(
        successor=np.array([[0, 0, -1]]),
        look=np.array([[0, 1, 0]]),
        bounds=np.array([0, 3, 4]),
        rows=np.array([0, 1, 0, 2]),
        decay=np.array([0.9, 0.81, 0.729, 0.9], np.float32),
        chance=chance,
        payoff=np.ones_like(chance),
        sure=np.zeros(3),
        leaf=np.zeros((1, 2), np.float32),
        weights=np.array([0.25, 0.75]),
    )
    long_first = 0.25 * (0.9 * 0.5 + 0.81 * 0.5 * 0.2) + 0.75 * (0.81 * 0.4 + 0.9**4 * 0.6 * 0.1)
    short_first = 0.25 * (0.81 * 0.5 + 0.729 * 0.5 * 0.2) + 0.75 * (0.9 * 0.1 + 0.729 * 0.9 * 0.4)
    merit = evaluate_policies(tables, np.array([[0, -1], [1, -1], [2, -1]]))
    assert merit == pytest.approx([long_first, short_first, -1], rel=1e-5)
