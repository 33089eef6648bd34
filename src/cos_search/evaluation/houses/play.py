"""One trial in a house."""

import time

import numpy as np

from cos_search.agent import Agent
from cos_search.evaluation.houses.methods import build_agent
from cos_search.evaluation.houses.rows import Outcome, Row, Trial
from cos_search.evaluation.houses.rules import Conditions
from cos_search.evaluation.run import Score
from cos_search.models.actions import Action
from cos_search.models.geometry import Pose
from thor_bridge.house import HouseSimulator
from thor_bridge.house.procthor import House

WARM_UP_STEPS = 2

# The methods whose kernels this process has loaded, which is no part of a step's time.
_warm: set[str] = set()


def play(house: House, trial: Trial, conditions: Conditions) -> Row:
    """Run a trial. Its result, but for the times, depends on nothing else."""
    episode, target = trial.episode, trial.episode.target
    if trial.method not in _warm:
        search(*_begin(house, trial, conditions), target, WARM_UP_STEPS)
        _warm.add(trial.method)
    simulator, agent = _begin(house, trial, conditions)
    shortest = None if conditions.absent else simulator.shortest_path(target)
    outcome, path, seconds = search(simulator, agent, target, conditions.config.task.max_steps)
    found, wrong = outcome is Outcome.FOUND, outcome is Outcome.WRONG
    score = Score(found, wrong, len(seconds), shortest, tuple(path))
    return Row(
        method=trial.method,
        house=episode.house,
        target=target,
        seed=episode.seed,
        success=found,
        steps=score.steps,
        distance=round(score.distance, 6),
        shortest_path=shortest and round(shortest, 6),
        spl=round(score.spl, 6),
        confidence=round(agent.belief.snapshot().confidence, 6),
        step_mean_ms=round(1000 * float(np.mean(seconds)), 2),
        step_p95_ms=round(1000 * float(np.percentile(seconds, 95)), 2),
        outcome=outcome,
    )


def search(
    simulator: HouseSimulator, agent: Agent, target: str, max_steps: int
) -> tuple[Outcome, list[Pose], list[float]]:
    """The ending, the path, and the agent's seconds in each step. Done or giving up is a step."""
    path, seconds = [simulator.pose], []
    for _ in range(max_steps):
        detections, depth = simulator.detect(), simulator.depth()
        began = time.perf_counter()
        agent.observe(simulator.pose, detections, depth)
        action = agent.act()
        gives_up = agent.exhausted
        seconds.append(time.perf_counter() - began)
        if gives_up:
            return Outcome.GAVE_UP, path, seconds
        if action is Action.Done:
            is_find = simulator.is_find(target, agent.belief.most_likely())
            return Outcome.FOUND if is_find else Outcome.WRONG, path, seconds
        simulator.step(action)
        path.append(simulator.pose)
    return Outcome.LIMIT, path, seconds


def _begin(house: House, trial: Trial, conditions: Conditions) -> tuple[HouseSimulator, Agent]:
    config, target, seed = conditions.config, trial.episode.target, trial.episode.seed
    world = house.without(target) if conditions.absent else house
    simulator = HouseSimulator(world, config, seed)
    simulator.detector.flaws = conditions.flaws(target)
    return simulator, build_agent(trial.method, simulator.grid, target, config, seed)
