"""A robot's searches in a house, one after another, each find judged when it is made."""

import time
from collections.abc import Sequence

from cos_search.agent import Agent
from cos_search.evaluation.houses.rows import Outcome
from cos_search.models.actions import Action
from thor_bridge.house import HouseSimulator
from thor_bridge.house.mapping_robot import MappingRobot


class Searches:
    """Each starts where the last ended. Done or giving up is a step."""

    def __init__(self, robot: HouseSimulator | MappingRobot) -> None:
        self.robot = robot
        self.path = [robot.pose]
        self.seconds: list[float] = []
        """The agent's in each step, with its take-up of a new map."""
        self.outcomes: dict[str, Outcome] = {}
        """By target."""
        self.confidences: dict[str, float] = {}

    def clock(self) -> float:
        """A robot takes about a second for a step."""
        return len(self.seconds)

    def run(self, agent: Agent, targets: Sequence[str], max_steps: int) -> None:
        """Give each of an agent's targets its outcome."""
        ending = Outcome.LIMIT
        for _ in range(max_steps):
            action = self._think(agent)
            if action is Action.Done:
                is_find = self.robot.is_find(targets[0], agent.belief.most_likely())
                ending = Outcome.FOUND if is_find else Outcome.WRONG
                break
            if agent.exhausted:
                ending = Outcome.GAVE_UP
                break
            self._move(agent, action)
        self.outcomes[targets[0]] = ending
        self.confidences[targets[0]] = agent.belief.snapshot().confidence

    def _think(self, agent: Agent) -> Action:
        robot = self.robot
        detections, depth = robot.detect(), robot.depth()
        began = time.perf_counter()
        if isinstance(robot, MappingRobot) and robot.update_grid():
            agent.take_up(robot.grid)
        agent.observe(robot.pose, detections, depth)
        action = agent.act()
        self.seconds.append(time.perf_counter() - began)
        return action

    def _move(self, agent: Agent, action: Action) -> None:
        if isinstance(self.robot, MappingRobot):
            assert agent.decision
            self.robot.carry_out(agent.decision)
        else:
            self.robot.step(action)
        self.path.append(self.robot.pose)
