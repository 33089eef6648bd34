"""The belief against enumeration of the full joint POMDP, written out here from its definition."""

import itertools
import math

import numpy as np
import pytest

from cos_search import Config, Detection, Far, Grid, Near, Pose
from cos_search.baselines.paper import GridBelief
from cos_search.belief import Belief
from cos_search.belief.prior import by_height, prior
from cos_search.models.correlation import Curve

CELL, LAYER = 0.5, 0.9
CLASSES = {
    "Key": {"tp": 0.5, "fp": 0.1, "range": 0.8, "sigma": 0.3},
    "Sofa": {"tp": 0.9, "fp": 0.02, "range": 2.0, "sigma": 0.35},
    "Lamp": {"tp": 0.7, "fp": 0.05, "range": 0.5, "sigma": 0.3},
    "Door": {"tp": 0.8, "fp": 0.2, "range": 1.0, "sigma": 0.5},
}
CORRELATIONS = {
    "Sofa": Near(0.5),
    "Lamp": Far(1.0),
    "Door": Curve(distances=(0, 0.6, 1.0), weights=(0.2, 2, 0.5), trust=0.8),
}
GRID = Grid.from_reachable([(0.25, 0.25), (1.25, 0.75)], (0, 0, 1.5, 1.0), CELL)


def make_config(layers, **belief):
    settings = {"layers": layers, "layer_height": LAYER, "extra_instances": 0, **belief}
    return Config().updated({"detector": {"classes": CLASSES}, "belief": settings})


def voxels(config):
    indices = itertools.product(range(3), range(2), range(config.belief.layers))
    return [((i + 0.5) * CELL, (j + 0.5) * CELL, (k + 0.5) * LAYER) for i, j, k in indices]


def random_views(rng, config, count=6):
    views = []
    for index in range(count):
        x, y = rng.uniform(-0.2, 0.9), rng.uniform(0, 0.9)
        pose = Pose(x, y, index * 0.9 - 1.8, rng.uniform(0, 1))
        top = config.belief.layers * LAYER
        labels = rng.choice(list(CLASSES), rng.integers(0, 4))
        views.append((pose, [Detection(str(c), rng.uniform(0, (1.5, 1, top))) for c in labels]))
    return views


def share_in_view(pose, place):
    forward = np.array([math.cos(pose.yaw), math.sin(pose.yaw), 0]) * math.cos(pose.pitch)
    forward[2] = -math.sin(pose.pitch)
    left = np.array([-math.sin(pose.yaw), math.cos(pose.yaw), 0])
    corners = np.array(list(itertools.product((-1, 1), repeat=3))) * (CELL, CELL, LAYER) / 4
    rays = place + corners - (pose.x, pose.y, 1.576)
    across = np.maximum(abs(rays @ left), abs(rays @ np.cross(forward, left)))
    return np.mean(across <= rays @ forward)


def gaussian(offset, spread):
    return np.prod(np.exp(-0.5 * (offset / spread) ** 2) / (spread * math.sqrt(2 * math.pi)))


def view_likelihoods(label, place, views, config, exposure=1.0):
    """For each view, the likelihood of an exposed instance at `place` against no instance."""
    rates, place = config.rates(label), np.array(place)
    spread = np.sqrt(rates.sigma**2 + np.array([CELL, CELL, LAYER]) ** 2 / 12)
    tp, earlier, ratios = rates.tp * exposure, [], []
    for pose, detections in views:
        beyond = max(0, math.dist(place[:2], (pose.x, pose.y)) - rates.range)
        ratio = 1 - tp * math.exp(-(beyond**2)) * share_in_view(pose, place)
        reports = [np.array(d.position) for d in detections if d.label == label]
        for report in reports:
            repeat = max((gaussian(report - e, math.sqrt(2) * spread) for e in earlier), default=0)
            anywhere = 1 / (math.pi / 4 * (rates.range + 1) ** 2 * 0.4)
            clutter = rates.fp * (anywhere + repeat / config.belief.lookalikes)
            ratio += tp * gaussian(report - place, spread) / clutter
        earlier += reports
        ratios.append(ratio)
    return ratios


def target_likelihood(place, views, config):
    """Sums over the exposure level, and over each aspect's being hidden or not."""
    aspects = []
    for pose, _ in views:
        dx, dy = place[0] - pose.x, place[1] - pose.y
        aspects.append(round(math.atan2(dy, dx) / (math.pi / 4)) % 8)
    ratios, distinct, total = view_likelihoods("Key", place, views, config), set(aspects), 0.0
    for level in config.belief.exposure:
        for draw in itertools.product((False, True), repeat=len(distinct)):
            exposed = dict(zip(distinct, draw, strict=True))
            chance = math.prod(level if shown else 1 - level for shown in draw)
            total += chance * math.prod(
                r for r, a in zip(ratios, aspects, strict=True) if exposed[a]
            )
    return total / len(config.belief.exposure)


def landmark_likelihoods(label, views, config):
    exposure = np.mean(config.belief.exposure)
    return [math.prod(view_likelihoods(label, y, views, config, exposure)) for y in voxels(config)]


def landmark_distribution(label, target, config):
    """C(y | x) over the voxels, and then the chance of absence."""
    correlation, places = CORRELATIONS[label], voxels(config)
    weights = correlation.weight(np.array([math.dist(y[:2], target[:2]) for y in places]))
    weights = weights + 0.25 / CELL**2 / 6
    trust, presence = getattr(correlation, "trust", 0.9), config.belief.presence
    present = trust * weights / weights.sum() + (1 - trust) / len(places)
    return [*(presence * present), 1 - presence]


def observed(config, views, landmarks, kind):
    belief = kind(GRID, "Key", config, {label: CORRELATIONS[label] for label in landmarks})
    for pose, detections in views:
        belief.observe(pose, detections)
    return belief


def prior_of(belief):
    region, config = belief.region, belief.config
    return prior(region, by_height(region, "Key", config), config).ravel()


def assert_equal(belief, config, likelihoods):
    expected = prior_of(belief) * likelihoods
    grid = belief.unseen().ravel()
    np.testing.assert_allclose(grid / grid.sum(), expected / expected.sum(), rtol=1e-9)


def counted(views, kind):
    """Our grid is of a target that no view has reported. The paper's takes in its reports too."""
    if kind is GridBelief:
        return views
    return [(pose, [d for d in detections if d.label != "Key"]) for pose, detections in views]


both_grids = pytest.mark.parametrize("kind", [Belief, GridBelief])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("count", [0, 1, 2, 3])
@both_grids
def test_the_belief_is_the_marginal_of_the_joint_posterior(count, seed, kind):
    config, landmarks = make_config(layers=2), list(CORRELATIONS)[:count]
    views = random_views(np.random.default_rng(seed), config)
    evidence = [[*landmark_likelihoods(label, views, config), 1.0] for label in landmarks]
    marginal = []
    for x in voxels(config):
        placing = [landmark_distribution(label, x, config) for label in landmarks]
        joint = sum(
            math.prod(placing[i][y] * evidence[i][y] for i, y in enumerate(places))
            for places in itertools.product(range(13), repeat=count)
        )
        marginal.append(joint * target_likelihood(x, counted(views, kind), config))
    assert_equal(observed(config, views, landmarks, kind), config, marginal)


@pytest.mark.parametrize("seed", range(4))
@both_grids
def test_further_instances_are_summed_out_exactly(seed, kind):
    config = make_config(layers=1, extra_instances=0.6)
    views = random_views(np.random.default_rng(seed), config)
    evidence, marginal = landmark_likelihoods("Sofa", views, config), []
    for x in voxels(config):
        joint = 0.0
        for partner, chance in enumerate(landmark_distribution("Sofa", x, config)):
            for others in itertools.product((False, True), repeat=6):
                filled = [y for y in range(6) if others[y] or y == partner]
                placing = math.prod(0.1 if there else 0.9 for there in others)
                joint += chance * placing * math.prod(evidence[y] for y in filled)
        marginal.append(joint * target_likelihood(x, counted(views, kind), config))
    assert_equal(observed(config, views, ["Sofa"], kind), config, marginal)


def test_a_curves_instances_are_further_instances_of_that_class():
    views = random_views(np.random.default_rng(0), make_config(layers=1), count=12)
    curve = CORRELATIONS["Door"]
    beliefs = [
        Belief(GRID, "Key", make_config(layers=1, extra_instances=extra), {"Door": door})
        for extra, door in [(0, curve.model_copy(update={"instances": 3})), (2, curve), (0, curve)]
    ]
    for belief, (pose, detections) in itertools.product(beliefs, views):
        belief.observe(pose, detections)
    learned, configured, single = (belief.probabilities() for belief in beliefs)
    np.testing.assert_allclose(learned, configured, rtol=1e-9)
    assert not np.allclose(learned, single, rtol=1e-3)


@both_grids
def test_the_per_step_rule_draws_the_landmark_anew_at_each_view(kind):
    config = make_config(layers=2, update="per_step")
    views = random_views(np.random.default_rng(1), config)
    steps = [[*landmark_likelihoods("Sofa", [view], config), 1.0] for view in views]
    marginal = [
        math.prod(np.dot(landmark_distribution("Sofa", x, config), step) for step in steps)
        * target_likelihood(x, counted(views, kind), config)
        for x in voxels(config)
    ]
    assert_equal(observed(config, views, ["Sofa"], kind), config, marginal)


def test_the_grids_total_is_the_chance_that_the_target_has_gone_unreported():
    config = make_config(layers=2)
    views = random_views(np.random.default_rng(2), config)
    belief = observed(config, views, [], Belief)
    unreported = [target_likelihood(x, counted(views, Belief), config) for x in voxels(config)]
    expected = prior_of(belief) @ unreported
    assert belief.unseen().sum() == pytest.approx(expected, rel=1e-9)
