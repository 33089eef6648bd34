import numpy as np

from cos_search import Agent, Config
from cos_search.evaluation import take_up
from thor_bridge.house import HouseSimulator
from thor_bridge.house.flat import draw_flat


def test_each_kind_of_edition_is_taken_up_in_a_search(monkeypatch):
    monkeypatch.setattr(take_up, "STEPS_BEFORE", 5)
    monkeypatch.setattr(take_up, "REPEATS", 1)
    grids, original = [], Agent.take_up
    monkeypatch.setattr(
        Agent, "take_up", lambda agent, grid: (grids.append(grid), original(agent, grid))
    )
    config = Config.preset("coco")
    flat = HouseSimulator(None, config)
    report = take_up.time_take_up(flat, flat.targets[0], draw_flat(), config).report()
    assert "Reveals 4 m²" in report and "Moves its origin" in report

    hidden, revealed, shifted = grids
    assert 3 < (len(revealed.waypoints) - len(hidden.waypoints)) * 0.25**2 < 10
    pixels = (revealed.walls.x - shifted.walls.x) / shifted.walls.resolution
    assert np.isclose(pixels, take_up.SHIFT)
