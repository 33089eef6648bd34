import numpy as np
import pytest
from scipy.spatial.distance import cdist

from cos_search import Config, Detection, Far, Grid, Near, Pose
from cos_search.baselines import greedy_nbv
from cos_search.baselines.greedy_nbv import JointParticles

GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(-4, 5) for y in range(-4, 5)])
CONFIG = Config.preset("ithor/kitchen")


@pytest.mark.parametrize("hint", [Near(1.0), Far(2.0)])
def test_the_particles_follow_the_enumerated_joint_posterior(hint):
    belief = JointParticles(GRID, "Knife", CONFIG, {"Plate": hint}, np.random.default_rng(0))
    cells = GRID.centres.reshape(-1, 2)
    voxels, plate = belief.centres, (1.5, 0.1, 1.0)
    prior = np.where(GRID.traversable, CONFIG.belief.open_floor, 1).ravel()
    evidence = {name: np.repeat(prior, CONFIG.belief.layers) for name in ("Knife", "Plate")}
    for pose in (Pose(0, 0), Pose(0.25, 0)):
        belief.update(pose, [Detection("Plate", plate)])
        for name in evidence:
            rates = CONFIG.rates(name)
            beyond = np.maximum(cdist(voxels[:, :2], [(pose.x, pose.y)])[:, 0] - rates.range, 0)
            chance = np.array([CONFIG.camera.sees(pose, point) for point in voxels], float)
            chance *= greedy_nbv.EXPOSURE * rates.tp * np.exp(-(beyond**2))
            blur = belief.region.blur(rates.sigma)
            density = np.prod(np.exp(-(((voxels - plate) / blur) ** 2) / 2) / blur / 2.5066, axis=1)
            evidence[name] *= 1 - chance + (name == "Plate") * chance * density / greedy_nbv.CLUTTER

    knife, landmark = (each.reshape(len(cells), -1).sum(axis=1) for each in evidence.values())
    link, trust = hint.weight(cdist(cells, cells)), CONFIG.belief.hint_trust
    exact = knife * ((trust * link / link.mean(axis=1, keepdims=True) + 1 - trust) @ landmark)
    distances = cdist(cells, [plate[:2]])[:, 0]
    found = belief.weights @ distances[belief.voxels[0] // CONFIG.belief.layers]
    expected = np.average(distances, weights=exact)
    assert found == pytest.approx(expected, abs=0.15)
    assert abs(np.average(distances, weights=knife) - expected) > 0.3


def test_reinvigoration_recovers_a_target_that_no_particle_was_near():
    belief = JointParticles(GRID, "Knife", CONFIG, {}, np.random.default_rng(0))
    belief.voxels[:] = 0
    for x in (0, 0.25, 0.5):
        belief.update(Pose(x, 0), [Detection("Knife", (1.5, 0, 1.1))])
    assert np.median(belief.sample(200)[0], axis=0) == pytest.approx((1.5, 0, 1.1), abs=0.15)
