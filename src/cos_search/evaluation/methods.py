"""The methods that the benchmark compares, by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from cos_search.agent import Agent
from cos_search.baselines.greedy_nbv import GreedyNbv
from cos_search.baselines.myopic import MyopicAgent
from cos_search.baselines.paper import PaperAgent, paper_config
from cos_search.baselines.random_walk import RandomWalk
from cos_search.config import Config
from cos_search.evaluation.correlations import accurate_correlations, wrong_correlations
from cos_search.evaluation.run import Searcher
from cos_search.evaluation.simulator import Simulator
from cos_search.maps.grid import Grid
from cos_search.models.correlation import Correlation

DEFAULT = "cos-pomdp"
PERFECT_RATES = {"tp": 1, "fp": 0, "range": 6, "sigma": 0.01}

Hints = Callable[[Simulator, str, tuple[str, ...]], Mapping[str, Correlation] | None]


@dataclass(frozen=True)
class Method:
    """One row of the benchmark's tables."""

    build: Callable[[Grid, str, Config, int, Any], Searcher] = Agent
    """Takes the arguments of `Agent`."""
    correlations: Hints = accurate_correlations
    configure: Callable[[Config], Config] = lambda config: config
    """The method's effective config, given the room's."""
    perfect: bool = False
    """Whether the simulator's detector makes no errors."""


def _told_perfect(config: Config) -> Config:
    classes = dict.fromkeys(config.detector.classes, PERFECT_RATES)
    return config.updated({"detector": {"classes": classes, "default": PERFECT_RATES}})


METHODS = {
    "random": Method(lambda grid, target, config, seed, correlations: RandomWalk(seed)),
    "greedy-nbv": Method(GreedyNbv),
    "cos-paper": Method(PaperAgent, configure=paper_config),
    "myopic": Method(MyopicAgent),
    "target-pomdp": Method(correlations=lambda *_: {}),
    "cos-wrong": Method(correlations=wrong_correlations),
    "cos-learned": Method(correlations=lambda *_: None),
    DEFAULT: Method(),
    "cos-gt": Method(configure=_told_perfect, perfect=True),
}


def comparisons(methods: list[str]) -> list[tuple[str, str]]:
    """The pairs to test: the default against all, and imperfect correlations against none."""
    pairs = [(DEFAULT, other) for other in methods if other != DEFAULT]
    pairs += [("cos-learned", "target-pomdp"), ("cos-wrong", "target-pomdp")]
    return [pair for pair in pairs if set(pair) <= set(methods)]
