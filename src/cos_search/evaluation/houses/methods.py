"""The methods that are compared in houses, by name."""

from collections.abc import Mapping, Sequence

import numpy as np

from cos_search.agent import Agent
from cos_search.baselines.myopic import MyopicAgent
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.evaluation.experiment import choose
from cos_search.evaluation.methods import METHODS as ROOM_METHODS
from cos_search.learning.ithor import PORTABLE
from cos_search.maps.grid import Grid
from cos_search.models.correlation import Correlation
from cos_search.names import canonical

LEARNED, ALONE, MYOPIC, SHUFFLED = METHODS = "cos-learned", "target-pomdp", "myopic", "cos-shuffled"
COMPARISONS = (LEARNED, ALONE), (LEARNED, MYOPIC), (SHUFFLED, ALONE)


def choose_methods(names: Sequence[str]) -> list[str]:
    """No names choose all."""
    for_rooms = {canonical(name): name for name in ROOM_METHODS if name not in METHODS}
    for name in map(canonical, names):
        if name in for_rooms:
            raise InputError(
                f"The method {for_rooms[name]} runs only in the rooms. With --houses, choose from "
                f"{', '.join(METHODS)}."
            )
    return choose(names, METHODS, "method")


def build_agent(method: str, grid: Grid, target: str, config: Config, seed: int) -> Agent:
    """A method's agent for one episode."""
    correlations: Mapping[str, Correlation] | None = None
    if method == ALONE:
        correlations = {}
    elif method == SHUFFLED:
        correlations = config.learned_correlations(donor(target, config, seed))
    return (MyopicAgent if method == MYOPIC else Agent)(grid, target, config, seed, correlations)


def donor(target: str, config: Config, seed: int) -> str:
    """The class whose correlations a target gets: the next in a shuffled ring, so never itself."""
    names = {config.class_name(name) for name in PORTABLE if config.learned_correlations(name)}
    own = config.class_name(target)
    ring = np.random.default_rng(seed).permutation(sorted(names | {own})).tolist()
    if len(ring) < 2:
        raise InputError(
            f"{SHUFFLED} needs learned correlations for a target class other than {own}. Give "
            "them in --config, or leave the method out of --methods."
        )
    return str(ring[(ring.index(own) + 1) % len(ring)])
