import numpy as np
import pytest

from cos_search import Config, Grid, InputError
from cos_search.belief.coupling import Coupling
from cos_search.config import BeliefSettings
from cos_search.learning.correlations import MAX_LANDMARKS, CorrelationLearner, factor
from cos_search.learning.fit import fit_models
from cos_search.learning.floor import KNOTS, Floor
from cos_search.learning.heights import fit_heights
from cos_search.learning.survey import survey_of
from cos_search.models.correlation import Curve
from thor_bridge.surveys.rooms import room_surveys


def rooms(count, seed=0):
    """A cup near a sink, a tap on the sink, a sofa 3 m from a tv, and unrelated things."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        sink, tv, angle = rng.uniform(0, 6, 2), rng.uniform(2, 4, 2), rng.uniform(0, 2 * np.pi)
        places = {"sink": sink, "tap": sink, "cup": sink + rng.normal(0, 0.4, 2), "tv": tv}
        places["sofa"] = tv + 3 * np.array([np.cos(angle), np.sin(angle)])
        objects = [*places.items(), *(("box", place) for place in rng.uniform(-1, 7, (40, 2)))]
        yield survey_of((name, (*place, 0.9)) for name, place in objects)


def test_the_fitted_factor_is_the_one_that_the_belief_applies():
    survey = survey_of([("a", (0, 0, 0)), ("a", (1, 2, 0)), ("b", (4, 3, 0))])
    floor = Floor(survey)
    grid = Grid.from_reachable(floor.centres, bounds=(-0.375, -0.375, 4.375, 3.375))
    curve = Curve(distances=KNOTS[:5].tolist(), weights=(0.2, 1, 0.5, 0.1, 0), trust=0.7)
    seen = np.full((*grid.shape, 1), -50.0)
    seen.ravel()[floor.cells("a")] = 50
    applied = Coupling(grid, curve, BeliefSettings(presence=1)).log_factor(seen).ravel()
    assert np.ptp(applied - np.log(factor(floor, "a", curve))) < 1e-6


def test_neighbouring_landmarks_are_not_counted_twice():
    surveys, twins = list(rooms(40)), ["sink", "tap"]
    joint = CorrelationLearner(surveys, [*twins, "tv"]).fit("cup")
    apart = {name: CorrelationLearner(surveys, [name]).fit("cup")[name] for name in twins}
    floor = Floor(surveys[0])
    squares = ((floor.centres - surveys[0]["sink"][0, :2]) ** 2).sum(axis=1)

    def spread(curves):
        belief = np.prod([factor(floor, name, curve) for name, curve in curves.items()], axis=0)
        return np.sqrt(np.average(squares, weights=belief * (squares < 4)) / 2)

    assert "tv" not in joint
    assert spread(apart) < 0.4 <= spread(joint) < 0.55


def test_a_ring_is_learned():
    curve = CorrelationLearner(list(rooms(40)), ["tv"]).fit("sofa")["tv"]
    assert curve.weight(3.0) > 5 * max(curve.weight(0.5), curve.weight(6.0))


def test_the_shipped_remote_is_near_the_couch_and_the_tv():
    learned = Config.preset("coco").learned_correlations("remote")
    for name in "couch", "tv":
        assert learned[name].weight(0.5) > learned[name].weight(3.0) > learned[name].weight(10.0)


def test_instances_that_stand_together_are_one_place():
    chairs = [("chair", (x, y, 0)) for x, y in [(0, 0), (0, 1), (1, 0), (6, 0), (6, 6)]]
    assert Floor(survey_of(chairs)).places("chair") == pytest.approx(3)


def test_few_scenes_earn_less_trust():
    few, many = (CorrelationLearner(list(rooms(n)), ["sink"]).fit("cup") for n in (4, 40))
    assert few["sink"].trust < many["sink"].trust < 1


def test_curves_predict_kitchens_that_they_were_not_fitted_to():
    surveys = room_surveys("kitchen")
    landmarks = Config.preset("ithor/kitchen").detector.classes
    curves = CorrelationLearner(surveys[:10], landmarks).fit("PepperShaker")
    gains = []
    for floor in map(Floor, surveys[10:]):
        lift = np.prod([factor(floor, n, c) for n, c in curves.items() if n in floor.survey], 0)
        lift /= np.average(lift, weights=floor.prior("PepperShaker"))
        gains.append(np.log(lift[floor.cells("PepperShaker")]).mean())
    assert len(curves) <= MAX_LANDMARKS
    assert np.mean(gains) > 0.2


def test_each_scene_has_one_say_in_the_heights_and_none_is_ruled_out():
    heights = fit_heights([np.full(30, 1.8), *[np.array([0.9])] * 5])
    assert max(heights, key=heights.get) == 0.9
    assert heights[0.9] > 3 * heights[1.8] > 3 * min(heights.values()) > 0


def test_too_little_or_too_much_is_refused():
    with pytest.raises(InputError, match="4 or more scenes"):
        fit_models(list(rooms(3)), ["cup"], ["sink"])
    hall = survey_of([("cup", (0, 0, 0)), ("sink", (99, 99, 0))])
    with pytest.raises(InputError, match="square metres"):
        fit_models([hall] * 20, ["cup"], ["sink"])
    heap = survey_of((str(number), (0, 0, 0)) for number in range(300))
    with pytest.raises(InputError, match="pairs"):
        fit_models([heap] * 20, ["0"], ["1"])
