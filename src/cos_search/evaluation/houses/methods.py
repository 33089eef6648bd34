"""The methods that are compared in houses, by name."""

from collections.abc import Mapping, Sequence

import numpy as np

from cos_search.agent import Agent
from cos_search.baselines.explore_first import ExploreFirstAgent
from cos_search.baselines.myopic import MyopicAgent
from cos_search.belief.memory import Memory
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.evaluation.experiment import choose
from cos_search.evaluation.houses.rules import Conditions
from cos_search.evaluation.methods import METHODS as ROOM_METHODS
from cos_search.learning.ithor import PORTABLE
from cos_search.maps.grid import Grid
from cos_search.models.correlation import Correlation
from cos_search.names import canonical

LEARNED, ALONE, MYOPIC, SHUFFLED = METHODS = "cos-learned", "target-pomdp", "myopic", "cos-shuffled"
EXPLORE_FIRST, IN_A_ROW = "explore-first", "in-a-row"
WITH_NO_MAP = LEARNED, ALONE, SHUFFLED, EXPLORE_FIRST
WITH_SEVERAL_TARGETS = LEARNED, IN_A_ROW
COMPARISONS = (
    (LEARNED, ALONE),
    (LEARNED, MYOPIC),
    (SHUFFLED, ALONE),
    (LEARNED, EXPLORE_FIRST),
    (LEARNED, IN_A_ROW),
)


def choose_methods(names: Sequence[str], conditions: Conditions) -> list[str]:
    """No names choose all that run under the conditions."""
    usable: Sequence[str] = WITH_NO_MAP if conditions.no_map else METHODS
    needs = dict.fromkeys(ROOM_METHODS, "in the rooms") | {MYOPIC: "with a map"}
    needs |= {EXPLORE_FIRST: "with --no-map", IN_A_ROW: "with --targets-per-goal 2 or more"}
    if conditions.targets_per_goal > 1:
        usable = WITH_SEVERAL_TARGETS
        needs |= dict.fromkeys([*METHODS, *WITH_NO_MAP], "with one target")
    for method, need in needs.items():
        if method not in usable and canonical(method) in map(canonical, names):
            raise InputError(
                f"The method {method} runs only {need}. With these options, choose from "
                f"{', '.join(usable)}."
            )
    return choose(names, usable, "method")


def build_agent(
    method: str,
    grid: Grid,
    targets: Sequence[str],
    config: Config,
    seed: int,
    memory: Memory | None = None,
) -> Agent:
    """A method's agent for one goal."""
    correlations: Mapping[str, Correlation] | None = None
    if method == ALONE:
        correlations = {}
    elif method == SHUFFLED:
        correlations = config.learned_correlations(donor(targets[0], config, seed))
    kinds: dict[str, type[Agent]] = {MYOPIC: MyopicAgent, EXPLORE_FIRST: ExploreFirstAgent}
    return kinds.get(method, Agent)(grid, targets, config, seed, correlations, memory)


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
