import math

import numpy as np
import pytest

from cos_search import Config, Detection, Pose
from cos_search.models.actions import Action, heading_of
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.scenes import Scene, SceneObject

CORRIDOR = ((0, 0), (0.25, 0), (0.5, 0.25), (0.75, 0.25))


def facing_east(objects, seed=0, perfect=False, **rates):
    boxes = tuple(SceneObject(label, centre, (0.02, 0.02, 0.02)) for label, centre in objects)
    config = Config().updated({"detector": {"classes": {"Mug": rates}}})
    scene = Scene("corridor", "kitchen", CORRIDOR, (0, 0), boxes)
    simulator = EmbeddedSimulator(scene, config, seed, perfect)
    while heading_of(simulator.pose.yaw):
        simulator.step(Action.RotateRight)
    return simulator


def look_around(simulator):
    views = []
    for _ in range(8):
        views.append(simulator.detect())
        simulator.step(Action.RotateLeft)
    return views


def test_moves_follow_reachable_cells_and_tilts_have_limits():
    simulator = facing_east([])
    assert [simulator.step(Action.MoveAhead) for _ in range(2)] == [True, False]
    assert simulator.step(Action.RotateLeft) and simulator.step(Action.MoveAhead)
    assert [simulator.step(Action.LookUp) for _ in range(2)] == [True, False]
    assert [simulator.step(Action.LookDown) for _ in range(4)] == [True, True, True, False]
    pose = simulator.pose
    assert (pose.x, pose.y, pose.yaw, pose.pitch) == pytest.approx(
        (0.5, 0.25, math.pi / 4, math.pi / 3)
    )


def test_the_seed_draws_the_heading_of_a_level_start():
    starts = [EmbeddedSimulator("FloorPlan1", Config(), seed).pose for seed in range(60)]
    assert {heading_of(pose.yaw) for pose in starts} == set(range(8))
    assert {pose.pitch for pose in starts} == {0}


def test_success_needs_the_target_in_view_within_a_metre_in_the_plane():
    simulator = facing_east([("Mug", (1.49, 0.25, 0.2))])
    assert simulator.succeeded("Mug", Pose(0.5, 0.25, 0, math.pi / 3))
    assert not simulator.succeeded("Mug", Pose(0.5, 0.25, 0, 0))
    assert not simulator.succeeded("Mug", Pose(0.25, 0, 0, math.pi / 3))
    simulator.step(Action.MoveAhead)
    assert simulator.shortest_path("Mug") == pytest.approx(0.25 + 0.25 * math.sqrt(2))
    assert simulator.shortest_path("Sofa") is None
    assert facing_east([("Mug", (3, 0, 1))]).shortest_path("Mug") is None


@pytest.mark.parametrize(("distance", "chance"), [(1.5, 0.7), (3.0, 0.7 / math.e)])
def test_reports_come_at_the_true_positive_rate_with_noise(distance, chance):
    mug = distance, 0, 0.5
    views = [facing_east([("Mug", mug)], seed, tp=0.7, range=2).detect() for seed in range(1000)]
    errors = np.array([found.position for view in views for found in view]) - mug
    assert len(errors) / 1000 == pytest.approx(chance, abs=0.045)
    assert np.cov(errors.T) == pytest.approx(np.eye(3) * 0.01, abs=0.003)
    assert errors.mean(axis=0) == pytest.approx(0, abs=0.02)


def test_a_false_positive_is_another_visible_object_within_reach():
    objects = [("Cup", (2.9, 0, 1)), ("TooFar", (3, 2, 1)), ("Behind", (-1, 0, 1))]
    views = [facing_east(objects, seed, fp=0.3, range=2).detect() for seed in range(1000)]
    reports = [found for view in views for found in view]
    assert len(reports) / 1000 == pytest.approx(0.3, abs=0.045)
    assert all(r.label == "Mug" and math.dist(r.position, (2.9, 0, 1)) < 0.6 for r in reports)


def test_a_perfect_detector_reports_each_visible_instance_and_nothing_else():
    objects = [("Mug", (9, 0, 1)), ("Mug", (-1, 0, 1)), ("Cup", (1, 0.5, 1))]
    assert facing_east(objects, perfect=True, tp=0, fp=1).detect() == [Detection("Mug", (9, 0, 1))]


def test_a_view_repeats_its_errors_whatever_other_classes_are_listed():
    config = Config.preset("ithor/kitchen")
    simulator = EmbeddedSimulator("FloorPlan1", config, seed=1)
    views = look_around(simulator)
    assert any(views) and views == look_around(simulator)

    wider = look_around(EmbeddedSimulator("FloorPlan1", config, seed=1, extra_classes=["Cabinet"]))
    assert wider != views
    assert [[found for found in view if found.label != "Cabinet"] for view in wider] == views
