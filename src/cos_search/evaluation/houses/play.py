"""One trial in a house."""

import functools

import numpy as np

from cos_search.belief.memory import Memory
from cos_search.evaluation.houses.methods import IN_A_ROW, build_agent
from cos_search.evaluation.houses.rows import Outcome, Row, Trial
from cos_search.evaluation.houses.rules import Conditions
from cos_search.evaluation.houses.searches import Searches
from cos_search.evaluation.run import Score
from thor_bridge.house import HouseSimulator
from thor_bridge.house.mapping_robot import MappingRobot
from thor_bridge.house.procthor import House

# With no map they must reach its second edition.
WARM_UP_STEPS, WARM_UP_STEPS_WITH_NO_MAP = 2, 16
# Several targets have the first of these that any of them has.
WORST_FIRST = Outcome.WRONG, Outcome.LIMIT, Outcome.GAVE_UP, Outcome.FOUND

# The methods whose kernels this process has loaded, which is no part of a step's time.
_warm: set[str] = set()


def play(house: House, trial: Trial, conditions: Conditions) -> Row:
    """Run a trial. Its result, but for the times, depends on nothing else."""
    episode = trial.episode
    if trial.method not in _warm:
        steps = WARM_UP_STEPS_WITH_NO_MAP if conditions.no_map else WARM_UP_STEPS
        _search(_simulator(house, trial, conditions), trial, conditions, steps)
        _warm.add(trial.method)
    simulator = _simulator(house, trial, conditions)
    has_shortest = len(episode.targets) == 1 and not conditions.absent
    shortest = simulator.shortest_path(episode.target) if has_shortest else None
    searches = _search(simulator, trial, conditions, conditions.config.task.max_steps)
    outcomes, seconds = list(searches.outcomes.values()), searches.seconds
    outcome = min(outcomes, key=WORST_FIRST.index)
    found, wrong = outcome is Outcome.FOUND, outcome is Outcome.WRONG
    score = Score(found, wrong, len(seconds), shortest, tuple(searches.path))
    return Row(
        method=trial.method,
        house=episode.house,
        target=episode.target,
        seed=episode.seed,
        success=found,
        steps=score.steps,
        distance=round(score.distance, 6),
        shortest_path=shortest and round(shortest, 6),
        spl=round(score.spl, 6),
        confidence=round(min(searches.confidences.values()), 6),
        step_mean_ms=round(1000 * float(np.mean(seconds)), 2),
        step_p95_ms=round(1000 * float(np.percentile(seconds, 95)), 2),
        targets_found=outcomes.count(Outcome.FOUND),
        outcome=outcome,
    )


def _simulator(house: House, trial: Trial, conditions: Conditions) -> HouseSimulator:
    targets = trial.episode.targets
    world = functools.reduce(House.without, targets, house) if conditions.absent else house
    simulator = HouseSimulator(world, conditions.config, trial.episode.seed)
    simulator.detector.flaws = conditions.flaws(*targets)
    return simulator


def _search(
    simulator: HouseSimulator, trial: Trial, conditions: Conditions, steps_for_each: int
) -> Searches:
    method, targets, seed = trial.method, trial.episode.targets, trial.episode.seed
    searches = Searches(MappingRobot(simulator, seed) if conditions.no_map else simulator)
    goals, memory = [targets], None
    if method == IN_A_ROW:
        goals, memory = [[target] for target in targets], Memory(clock=searches.clock)
    for goal in goals:
        agent = build_agent(method, searches.robot.grid, goal, conditions.config, seed, memory)
        searches.run(agent, steps_for_each * len(goal))
    return searches
