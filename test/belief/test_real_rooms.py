"""The ways in which real rooms and real input break the paper's assumptions."""

import math

import numpy as np
import pytest

from cos_search import Config, Detection, Far, Grid, InputError, Near, Pose
from cos_search.belief import Belief

KITCHEN = Config.preset("ithor/kitchen")
GRID = Grid.from_reachable(
    [(x / 4, y / 4) for x in range(-8, 9) for y in range(-4, 5)], (-3, -2, 3, 2)
)
EAST, WEST = (2.5, 0.0, 1.0), (-2.5, 0.0, 1.0)


def look_at(belief, place, label, times, facing=None):
    """Views from `times` different spots, each of which reports `label` at `place`."""
    side = facing or math.copysign(1, place[0])
    for spot in range(times):
        x, y = side * (1.0 - spot // 9 * 0.25), (spot % 9 - 4) / 4
        pose = Pose(x, y, math.atan2(place[1] - y, place[0] - x), 0.5)
        belief.observe(pose, [Detection(label, place)] if label else [])


def mass_near(belief, place, radius=1.0):
    return belief.marginal()[np.linalg.norm(GRID.centres - place[:2], axis=2) < radius].sum()


def make(correlations):
    return Belief(GRID, "PepperShaker", KITCHEN, correlations)


@pytest.mark.parametrize(("correlation", "low", "high"), [(Near(1.0), 2, 10), (Far(2.0), 0, 0.3)])
def test_a_landmark_draws_or_repels_the_belief(correlation, low, high):
    with_hint, without = make({"Microwave": correlation}), make({})
    for belief in (with_hint, without):
        look_at(belief, EAST, "Microwave", 3)
    assert low < mass_near(with_hint, EAST) / mass_near(without, EAST) < high


def test_a_landmark_counts_once_however_often_it_is_seen():
    gains = []
    for times in (5, 40):
        with_hint, without = make({"Microwave": Near(1.0)}), make({})
        for belief in (with_hint, without):
            look_at(belief, EAST, "Microwave", times)
        ratio = with_hint.marginal() / without.marginal()
        gains.append(ratio.max() / ratio.min())
    assert gains[1] == pytest.approx(gains[0], rel=0.35)


def test_each_instance_of_a_landmark_draws_the_belief():
    with_hint, without = make({"StoveKnob": Near(0.7)}), make({})
    for belief in (with_hint, without):
        look_at(belief, EAST, "StoveKnob", 30)
        look_at(belief, WEST, "StoveKnob", 4)
    for place in (EAST, WEST):
        assert mass_near(with_hint, place) > 1.5 * mass_near(without, place)


@pytest.mark.parametrize("correlation", [Near(0.3), Near(0), Far(40), Far(0), Near(100)])
def test_sightings_of_the_target_outweigh_a_false_or_impossible_correlation(correlation):
    belief = make({"Microwave": correlation, "Lettuce": correlation})
    look_at(belief, EAST, "Microwave", 30)
    look_at(belief, WEST, "PepperShaker", 4)
    assert belief.most_likely() == pytest.approx(WEST)


def test_an_impossible_correlation_says_nothing():
    with_hint, without = make({"Microwave": Far(40)}), make({})
    for belief in (with_hint, without):
        look_at(belief, EAST, "Microwave", 5)
    np.testing.assert_allclose(with_hint.marginal(), without.marginal(), rtol=1e-6)


def test_a_repeated_view_is_not_new_evidence():
    belief, frame = make({"Plate": Near(1.0)}), [Detection("PepperShaker", EAST)]
    assert belief.observe(Pose(1, 0, 0, 0.5), frame)
    once = belief.probabilities()
    for jitter in np.linspace(-0.03, 0.03, 30):
        assert not belief.observe(Pose(1 + jitter, 0, math.tau + jitter, 0.5), frame)
    np.testing.assert_array_equal(belief.probabilities(), once)


def test_a_landmark_in_a_later_frame_joins_its_view_unless_it_is_rare():
    late, at_once, never = (make({"Plate": Near(1.0)}) for _ in range(3))
    pose, frame = Pose(1, 0, 0, 0.5), [Detection("plate", EAST)]
    late.observe(pose, [])
    assert late.observe(pose, frame)
    at_once.observe(pose, frame)
    np.testing.assert_allclose(late.probabilities(), at_once.probabilities(), rtol=1e-9)
    for belief in [never, *[late] * 30]:
        belief.observe(pose, [])
    np.testing.assert_allclose(late.probabilities(), never.probabilities(), rtol=1e-9)


def test_misses_never_rule_a_place_out_even_for_a_perfect_detector():
    config = KITCHEN.updated({"detector": {"classes": {"PepperShaker": {"tp": 1, "fp": 0}}}})
    belief = Belief(GRID, "PepperShaker", config, {})
    look_at(belief, EAST, None, 70)
    assert 0 < mass_near(belief, EAST, 0.3) < 0.002
    belief.observe(Pose(2, 0.5, -0.8, 0.9), [Detection("PepperShaker", EAST)])
    assert belief.most_likely() == pytest.approx(EAST)


def test_a_level_camera_learns_nothing_of_the_floor_at_its_feet():
    def odds_of_floor(pitch):
        belief = make({})
        before = belief.probabilities()
        belief.observe(Pose(0, 0, 0, pitch), [])
        change = belief.probabilities() / before
        return change[tuple(belief.region.voxels(np.array([0.8, 0, 0.1])))] / change.max()

    assert odds_of_floor(0) == pytest.approx(1)
    assert odds_of_floor(math.radians(60)) < 0.8


@pytest.mark.parametrize("extra_instances", [0, 0.2])
def test_a_thousand_sightings_neither_overflow_nor_underflow(extra_instances):
    config = KITCHEN.updated({"belief": {"extra_instances": extra_instances}})
    belief = Belief(GRID, "PepperShaker", config, {"Lettuce": Near(0.5)})
    for x, y in GRID.waypoints:
        for yaw in range(8):
            frame = [Detection("Lettuce", WEST), Detection("PepperShaker", EAST)]
            belief.observe(Pose(x, y, yaw * math.pi / 4), frame)
    assert belief.probabilities().sum() == pytest.approx(1)
    # The same report over and over never amounts to certainty.
    assert 0.93 < belief.snapshot().confidence < 1
    assert 0.99 < belief.snapshot().weights.sum() <= 1
    assert belief.most_likely() == pytest.approx(EAST)


def test_unknown_classes_and_reports_far_off_the_map_are_ignored():
    belief, plain = make({}), make({})
    frame = [Detection("Unicorn", EAST), Detection("PepperShaker", (1e300, 0, 0))]
    belief.observe(Pose(0, 0), frame)
    plain.observe(Pose(0, 0), [])
    np.testing.assert_array_equal(belief.probabilities(), plain.probabilities())


def test_hypotheses_are_drawn_from_the_belief():
    config = KITCHEN.updated({"task": {"strict": False}, "belief": {"hypotheses": 4096}})
    belief = Belief(GRID, "PepperShaker", config, {"Plate": Near(1.0)})
    look_at(belief, EAST, "Plate", 3)
    snapshot = belief.snapshot()
    cells = belief.region.centres(belief.region.voxels(snapshot.points))
    near = np.linalg.norm(cells[:, :2] - EAST[:2], axis=1) < 1.0
    drawn = snapshot.weights[near].sum() / snapshot.weights.sum()
    assert drawn == pytest.approx(mass_near(belief, EAST), abs=0.02)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Belief(GRID, "PeperShaker", KITCHEN), "Did you mean PepperShaker"),
        (lambda: make({"Microwav": Near(1)}), "Did you mean Microwave"),
        (lambda: make({"Plate": 1.0}), "Near"),
        (lambda: make({}).observe(Pose(50, 0), []), "off the map"),
        (lambda: make({}).observe(Pose(0, 0), [("Plate", EAST)]), "Detections"),
        (lambda: make({}).snapshot(), "observe"),
        (lambda: Pose(math.nan, 0), "finite"),
        (lambda: Pose(0, 0, 0, 30), "radians"),
        (lambda: Detection("Plate", (0, math.inf, 0)), "finite"),
        (lambda: Detection("Plate", (0, 0)), "three"),
        (lambda: Near(-1), "between 0 and"),
        (lambda: Far(math.nan), "between 0 and"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
