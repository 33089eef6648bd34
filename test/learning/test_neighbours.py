import numpy as np
import pytest
from box_worlds import box, cup_at, two_rooms
from scipy.special import softmax

from cos_search.learning.neighbours import Home, fit_homes
from thor_bridge.surveys.homes import house_home


def homes(count):
    """A cup is e² times as likely by a bed and e² times less so by a toilet. A tv says nothing."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        places = rng.uniform(0, 12, (300, 2))
        distances = {
            n: np.linalg.norm(places - rng.uniform(0, 12, 2), axis=1)
            for n in ("bed", "toilet", "tv")
        }
        bumps = {name: np.exp(-0.5 * (metres / 2) ** 2) for name, metres in distances.items()}
        chosen = rng.choice(300, p=softmax(2 * bumps["bed"] - 2 * bumps["toilet"]))
        labels = ["cup" if n == chosen else "" for n in range(300)]
        yield Home(np.full(300, 0.8), np.ones(300), labels, distances, dict.fromkeys(distances, 1))


def test_what_draws_a_class_and_what_repels_it_are_learned():
    curves = fit_homes(list(homes(800)), ["cup", "ghost"])["cup"].correlations
    assert set(curves) == {"bed", "toilet"}
    for name, sign in ("bed", 1), ("toilet", -1):
        near, far = curves[name].weight(np.array([1.5, 10.0]))
        assert np.log(near / far) == pytest.approx(sign * 1.5, abs=0.4)


def test_a_distance_in_a_house_goes_round_its_walls():
    laptop = box("laptop", (4.1, 3.1, 0.8), (4.4, 3.4, 1.0))
    house = two_rooms(laptop, cup_at(4.7, 2.7, 0.8), cup_at(3.7, 3.4, 0)).house
    home = house_home(house, ["laptop"])
    beside, behind = home.distances["laptop"][home.holding("cup")]
    assert beside == pytest.approx(0.71, abs=0.01)
    assert behind > 3
