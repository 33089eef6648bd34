import numpy as np
import pytest

from cos_search import Config
from cos_search.cli.simulators import EmbeddedBackend
from cos_search.imaging.frame import Box
from cos_search.models.detection import DetectorRates
from cos_search.training.calibration import Tally, fit_falloff
from cos_search.training.labelled_views import simulated_views
from cos_search.training.views import Tour, split_scenes
from thor_bridge.embedded.scenes import training_scenes


@pytest.mark.parametrize(("tp", "reach"), [(0.9, 1.5), (0.4, 3.0)])
def test_the_fit_recovers_known_rates(tp, reach):
    random = np.random.default_rng(0)
    distances = random.uniform(0.2, 6, 4000)
    hits = random.random(4000) < tp * np.exp(-(np.maximum(distances - reach, 0) ** 2))
    fitted = fit_falloff(list(zip(distances, hits, strict=True)))
    assert fitted == (pytest.approx(tp, abs=0.04), pytest.approx(reach, abs=0.15))


def test_the_range_ends_where_the_data_does():
    assert fit_falloff([(1.0, True), (2.02, True)]) == pytest.approx((1, 2), abs=0.01)


def test_planted_misses_and_false_reports_are_counted():
    tour = Tour(EmbeddedBackend(), Config.preset("ithor/bedroom"))
    flawless, flawed = Tally(), Tally()
    for index, view in enumerate(simulated_views(tour, ["FloorPlan317"], 600, 160)):
        flawless.add("Laptop", view, view.boxes)
        false = [Box("Laptop", 1, (0, 0, 2, 2))] * (index % 5 == 0)
        flawed.add("Laptop", view, view.boxes * (index % 2) + false)
    good, bad = flawless.rates(DetectorRates()), flawed.rates(DetectorRates())
    assert good.tp > 0.95 and good.fp < 0.002 and 0.03 < good.sigma < 0.2
    assert (bad.tp, bad.fp) == (pytest.approx(0.5, abs=0.15), pytest.approx(0.2, abs=0.005))
    assert Tally().rates(DetectorRates()) is None


def test_no_scene_serves_twice_and_none_is_reported_on():
    split = split_scenes(EmbeddedBackend(), None)
    assert list(map(len, split)) == [56, 8, 16, 0]
    assert sorted(scene for part in split for scene in part) == sorted(training_scenes())
    bedroom = split_scenes(EmbeddedBackend(), "bedroom")
    assert sorted(bedroom.train + bedroom.elsewhere) == sorted(split.train)
