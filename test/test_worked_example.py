"""The worked example of "How it works" gives the numbers of the real belief."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from cos_search import Agent, Config, Detection, Grid, Pose

PAGE = Path(__file__).parents[1] / "docs/concepts/how-it-works.md"
SECTION = PAGE.read_text().split("## A worked example")[1].split("\n## ")[0]
PLACES, EVIDENCE = (
    [row.split("|")[1:-1] for row in table.splitlines()[2:]]
    for table in re.findall(r"(?:\|.*\n)+", SECTION)
)

# Each place is one large cell: A, B, C and D.
FLOOR = [(0, 0), (0, 5), (5, 0), (5, 5)]
SINK = Detection("sink", (5, 5, 0.5))
AFAR, NEAR_D = Pose(1.3, 1.3, math.pi / 4, 0), Pose(2.9, 2.9, math.pi / 4, 0)
NEAR_B = Pose(0, 2.1, math.pi / 2, 0)
CUP = {"tp": 0.8, "fp": 0.044, "range": 3}  # Four objects share fp, so each draws 1.1%.
CONFIG = {
    "camera": {"height": 0.5, "hfov_deg": 70, "pitches_deg": [0]},
    "detector": {"classes": {"cup": CUP, "sink": {"tp": 1, "fp": 0, "range": 10}}},
    "belief": {"layers": 1, "layer_height": 1, "exposure": [1], "extra_instances": 0, "decoys": 0},
    "learned": {"cup": {"correlations": {"sink": {"distances": [0, 1], "weights": [3, 1]}}}},
}


def numbers(cell):
    return np.array(re.findall(r"[\d.]+", cell), float)


def new_agent():
    grid = Grid.from_reachable(FLOOR, bounds=(0, 0, 5, 5), resolution=5)
    return Agent(grid, "cup", Config().updated(CONFIG))


def after_a_report(score):
    agent = new_agent()
    agent.observe(AFAR, [SINK])
    agent.observe(NEAR_D, [SINK])
    agent.observe(NEAR_B, [Detection("cup", (0, 5, 0.5), score)])
    return agent


def test_the_first_table_is_the_grid():
    agent = new_agent()
    for pose, (_, weights, percent) in zip([None, AFAR, NEAR_D], PLACES, strict=True):
        if pose:
            agent.observe(pose, [SINK])
        by_hand = numbers(weights) / numbers(weights).sum()
        assert np.round(100 * by_hand).tolist() == numbers(percent).tolist()
        assert np.round(100 * agent.belief.marginal().ravel()).tolist() == numbers(percent).tolist()


def test_the_second_table_is_the_list_of_objects():
    odds = np.divide(*numbers(EVIDENCE[0][2]))
    assert round(100 * odds / (1 + odds)) == int(EVIDENCE[0][3])
    for score, (_, factor, stated, percent) in zip([None, 0.7], EVIDENCE[1:], strict=True):
        odds *= float(factor)
        assert odds == pytest.approx(np.divide(*numbers(stated)))
        assert round(100 * odds / (1 + odds)) == int(percent)
        (candidate,) = after_a_report(score).belief.objects.candidates("cup")
        assert math.exp(candidate.log_odds) == pytest.approx(odds, rel=0.01)


def test_one_report_is_not_enough_for_done():
    assert after_a_report(0.7).act().name != "Done"
