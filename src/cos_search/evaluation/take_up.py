"""How long a search takes to go on with a new edition of its map."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cos_search.agent import Agent
from cos_search.config import Config
from cos_search.evaluation.report import table
from cos_search.evaluation.simulator import Simulator
from cos_search.maps.grid import Grid
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.actions import Action
from cos_search.models.geometry import Pose

STEPS_BEFORE, REPEATS = 100, 7
# Metres along the side of the square that an edition reveals, and about how far off that is.
SIDE, AWAY = 2.0, 3.0
# Pixels by which an origin moves, as slam_toolbox's does when its scans reach farther.
SHIFT = 0.3
REVEALED, SHIFTED = f"Reveals {SIDE**2:g} m²", "Moves its origin"


@dataclass(frozen=True)
class TakeUpSpeed:
    """For each kind of edition, the seconds that each took, and those of the step after it."""

    seconds: Mapping[str, list[tuple[float, float]]]

    def report(self) -> str:
        """As Markdown. The step after shows any work that was put off."""
        lines = [
            [kind, *(f"{each * 1000:.0f}" for each in np.median(times, axis=0))]
            for kind, times in self.seconds.items()
        ]
        return table(["New map", "Take-up p50, ms", "Next step p50, ms"], lines)


def time_take_up(
    simulator: Simulator, target: str, content: OccupancyMap, config: Config
) -> TakeUpSpeed:
    """In the middle of a search of the simulator's map, which is taken to be growing."""
    radius, start = simulator.grid.robot_radius, (simulator.pose.x, simulator.pose.y)
    grid = Grid.from_occupancy(*content, radius, start, growing=True)
    agent = Agent(grid, target, config)

    def step() -> float:
        detections, began = simulator.detect(), time.perf_counter()
        agent.observe(simulator.pose, detections)
        action = agent.act()
        seconds = time.perf_counter() - began
        if action is not Action.Done:
            simulator.step(action)
        return seconds

    def take_up(edition: OccupancyMap) -> tuple[float, float]:
        nonlocal grid
        began = time.perf_counter()
        grid = grid.updated(*edition, (simulator.pose.x, simulator.pose.y))
        agent.take_up(grid)
        return time.perf_counter() - began, step()

    for _ in range(STEPS_BEFORE):
        step()
    revealed = []
    for _ in range(REPEATS):
        take_up(_hiding_a_square(content, grid, simulator.pose))
        revealed.append(take_up(content))
    x, y, yaw = content.origin
    shifts = (np.arange(1, REPEATS + 1) % 2 * SHIFT * content.resolution).tolist()
    shifted = [take_up(content._replace(origin=(x - by, y - by, yaw))) for by in shifts]
    return TakeUpSpeed({REVEALED: revealed, SHIFTED: shifted})


def _hiding_a_square(content: OccupancyMap, grid: Grid, robot: Pose) -> OccupancyMap:
    """Unknown around a waypoint near the robot. One in the open is least likely to bar a way."""
    amiss = abs(np.linalg.norm(grid.waypoints - (robot.x, robot.y), axis=1) - AWAY)
    near = grid.waypoints[amiss <= amiss.min() + 1]
    walls = grid.walls
    if walls.pixels.size:
        pixels = ((near - (walls.x, walls.y)) // walls.resolution).astype(int)
        near = near[[walls.clearance[tuple(pixels.T)].argmax()]]
    x, y, yaw = content.origin
    middle = complex(*(near[0] - (x, y))) * np.exp(-1j * yaw)
    rows, columns = (
        slice(
            *(max(round((each + half) / content.resolution), 0) for half in (-SIDE / 2, SIDE / 2))
        )
        for each in (middle.imag, middle.real)
    )
    values = content.values.copy()
    values[rows, columns] = -1
    return content._replace(values=values)
