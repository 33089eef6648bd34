"""The demo's house for a robot with no map."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cos_search import Agent, Config, Grid
from cos_search.models.actions import Action
from cos_search.outcome import Outcome
from thor_bridge.house import HouseSimulator
from thor_bridge.house.house import House
from thor_bridge.house.mapping_robot import MappingRobot


class UnmappedHouse(HouseSimulator):
    """Its `agent` plans on the map of `robot`, and so has to say where each step ends."""

    agent: Agent

    def __init__(self, place: House | str | Path, config: Config, seed: int) -> None:
        super().__init__(place, config, seed)
        self.robot = MappingRobot(self, seed)

    def step(self, action: Action) -> bool:
        assert self.agent.decision
        moved = self.robot.carry_out(self.agent.decision)
        if self.robot.update_grid():
            self.agent.take_up(self.robot.grid)
        return moved


def drawn_on(grid: Grid, outcome: Outcome, origin: tuple[float, float]) -> Outcome:
    """With its belief, whose first cell is at `origin`, moved to the cells of another grid."""
    if outcome.belief is None:
        return outcome
    cells = np.floor((grid.centres - origin) / grid.resolution).astype(int)
    x, y = np.moveaxis(cells.clip(-1, outcome.belief.shape) + 1, -1, 0)
    return replace(outcome, belief=np.pad(outcome.belief, 1)[x, y])
