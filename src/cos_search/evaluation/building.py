"""Searches in a whole building: what correlations and memory save, and what a step costs.

A level camera loses an object far above or below it from the frame at about 1.2 m. It can then
declare the right object from just past the 1.25 m that counts as a success here.
"""

import resource
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from cos_search.agent import Agent
from cos_search.belief.memory import Memory
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.evaluation.report import interval, table
from cos_search.evaluation.run import Score, run_episode
from cos_search.evaluation.simulator import Simulator
from cos_search.evaluation.statistics import estimate, percent_change
from cos_search.learning.fit import fit_models
from cos_search.learning.survey import Survey, common_classes
from cos_search.maps.grid import Grid
from cos_search.models.actions import Action
from cos_search.models.correlation import Correlation, Near
from cos_search.models.geometry import Pose

ALONE, LEARNED, HINTED = "no correlations", "the config's", "the config's, and a hint"
TRAINED = "learned in another home"
AFRESH, REMEMBERING = "second search, afresh", "second search, with memory"
REFERENCES = {LEARNED: ALONE, TRAINED: ALONE, HINTED: ALONE, REMEMBERING: AFRESH}
# What `find --near` says.
HINT = Near(1.5)
TIMED_STEPS = 200


class Building(Simulator, Protocol):
    """A map furnished with groups of objects."""

    targets: list[str]

    def anchor(self, target: str) -> str:
        """The furniture that a target is kept near."""
        ...

    def teleport(self, pose: Pose) -> None:
        """Put the robot somewhere."""
        ...


Furnish = Callable[[Config, int], Building]
"""Gives the building for a seed."""
Trained = Mapping[str, Mapping[str, Correlation]]
"""Each target's correlations."""


def learn_groups(surveys: Sequence[Survey], targets: Collection[str]) -> Trained:
    """What `cos-search learn` makes of some furnishings, with all but the targets as landmarks."""
    models = fit_models(surveys, targets, set(common_classes(surveys)).difference(targets))
    return {target: model.correlations for target, model in models.items()}


def play_building(
    furnish: Furnish, config: Config, trained: Trained, seed: int
) -> dict[str, Score]:
    """One target in four ways, and then one of another group from where the search ended."""
    building = furnish(config, seed)
    shuffled = np.random.default_rng(seed).permutation(building.targets).tolist()
    first, *others = [name for name in shuffled if building.shortest_path(name) is not None] or [""]
    second = next((name for name in others if building.anchor(name) != building.anchor(first)), "")
    if not second:
        raise InputError("The map has no room for two groups of objects. Give a larger one.")

    def search(
        target: str,
        start: Pose,
        correlations: Mapping[str, Correlation] | None = None,
        memory: Memory | None = None,
    ) -> Score:
        building.teleport(start)
        agent = Agent(building.grid, target, config, seed, correlations, memory)
        return run_episode(building, agent, target, config.task.max_steps)

    start, memory = building.pose, Memory(clock=lambda: 0.0)
    hinted: dict[str, Correlation] = {
        **config.learned_correlations(first),
        building.anchor(first): HINT,
    }
    scores = {
        ALONE: search(first, start, {}),
        LEARNED: search(first, start, memory=memory),
        TRAINED: search(first, start, trained.get(first, {})),
        HINTED: search(first, start, hinted),
    }
    end = scores[LEARNED].path[-1]
    return scores | {AFRESH: search(second, end), REMEMBERING: search(second, end, memory=memory)}


def building_report(episodes: list[dict[str, Score]]) -> str:
    """Means with 95% intervals, as Markdown. Distances are over all searches, failed ones too."""
    distances = {way: np.array([each[way].distance for each in episodes]) for way in episodes[0]}
    lines = []
    for way, metres in distances.items():
        scores = [each[way] for each in episodes]
        columns = [[100 * s.success, 100 * s.wrong_done, s.steps, s.distance] for s in scores]
        line = [way, *(interval(estimate(column)) for column in np.transpose(columns))]
        reference = distances.get(REFERENCES.get(way, ""))
        lines.append(
            [*line, "" if reference is None else interval(percent_change(metres, reference), "+")]
        )
    return table(["Search", "SR %", "Wrong Done %", "Steps", "Metres", "Metres, % change"], lines)


@dataclass(frozen=True)
class BuildingSpeed:
    """In seconds and megabytes."""

    square_metres: float
    ready: float
    steps: list[float]
    peak_memory: float

    def report(self) -> str:
        """As Markdown."""
        p50, p95 = np.percentile(self.steps, [50, 95]) * 1000
        header = ["Floor, m²", "Ready, s", "Step p50, ms", "Step p95, ms", "Peak memory, MB"]
        figures = self.square_metres, p50, p95, self.peak_memory
        area, *rest = (f"{figure:.0f}" for figure in figures)
        return table(header, [[area, f"{self.ready:.2f}", *rest]], labels=0)


def time_building(
    furnish: Furnish, read_grid: Callable[[Pose], Grid], config: Config
) -> BuildingSpeed:
    """From reading the map to the first action, and then each step. Loading kernels is left out."""
    building = furnish(config, 0)
    run_episode(building, Agent(building.grid, building.targets[0], config), building.targets[0], 3)
    steps: list[float] = []
    readiness: list[float] = []
    while len(steps) < TIMED_STEPS:
        target = building.targets[len(readiness) % len(building.targets)]
        began = time.perf_counter()
        grid = read_grid(building.pose)
        agent, times, action = Agent(grid, target, config), [time.perf_counter() - began], None
        while action is not Action.Done and len(times) <= TIMED_STEPS / 2:
            detections, began = building.detect(), time.perf_counter()
            agent.observe(building.pose, detections)
            action = agent.act()
            times.append(time.perf_counter() - began)
            building.step(action)
        readiness.append(times[0] + times[1])
        steps += times[1:]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return BuildingSpeed(len(grid.waypoints) * grid.resolution**2, max(readiness), steps, peak)
