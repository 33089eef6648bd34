"""A robot's searches in a house, one after another, each find judged when it is made."""

import time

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

    def run(self, agent: Agent, max_steps: int) -> None:
        """Give each of an agent's targets its outcome. A wrong find does not end the search."""
        for _ in range(max_steps):
            action = self._think(agent)
            self._judge_new_finds(agent)
            if action is Action.Done or agent.exhausted:
                break
            self._move(agent, action)
        for name, belief in agent.beliefs.items():
            if name not in agent.finds:
                self.outcomes[name] = Outcome.GAVE_UP if agent.exhausted else Outcome.LIMIT
                self.confidences[name] = belief.snapshot().confidence

    def _judge_new_finds(self, agent: Agent) -> None:
        for name, find in agent.finds.items():
            if name not in self.outcomes:
                is_right = self.robot.is_find(name, find.position)
                self.outcomes[name] = Outcome.FOUND if is_right else Outcome.WRONG
                self.confidences[name] = find.confidence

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
