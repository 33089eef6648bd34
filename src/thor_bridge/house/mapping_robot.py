"""A robot that starts with no map, and takes a second for each step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cos_search import Detection, Grid, Pose
from cos_search.imaging.frame import Depth
from cos_search.models.actions import Action
from cos_search.planning.decision import Decision
from thor_bridge.house.simulator import HouseSimulator
from thor_bridge.house.slam import UPDATE_INTERVAL, Drift, Slam

# The laser keeps turning while the robot moves.
SCANS_PER_STEP = 10


class MappingRobot:
    """Moves a simulator's robot by a plan on its own map. Poses and places are in that map."""

    def __init__(self, simulator: HouseSimulator, seed: int, drift: Drift | None = None) -> None:
        self._simulator, self._radius = simulator, simulator.robot_radius
        self.slam = Slam(simulator.floor, simulator.pose, seed, drift)
        self._steps = 0
        self._taken_up = self.slam.map
        self.grid = Grid.from_occupancy(*self.slam.map, self._radius, self._position, growing=True)
        """The map as of the last `update_grid`."""

    @property
    def pose(self) -> Pose:
        """Where it believes itself to be."""
        return self.slam.in_map(self._simulator.pose)

    def update_grid(self) -> bool:
        """Bring `grid` up to the last edition, which is work of the search's. False if it was."""
        if self._taken_up is self.slam.map:
            return False
        self._taken_up = self.slam.map
        self.grid = self.grid.updated(*self.slam.map, self._position)
        return True

    def detect(self) -> list[Detection]:
        """What the detector reports from here."""
        return [self._in_map(report) for report in self._simulator.detect()]

    def depth(self) -> Depth:
        """The depth image from here."""
        return self._simulator.depth()

    def carry_out(self, decision: Decision) -> bool:
        """Take a step. A move on which the robot would not fit does nothing, and gives False."""
        here, goal = self._simulator.pose, self.slam.in_house(decision.next_pose)
        fits = True
        if decision.action is Action.MoveAhead:
            if fits := self._simulator.floor.passable(here, goal, self._radius):
                self._simulator.pose = goal
        elif decision.action is not Action.Done:
            self._simulator.pose = Pose(here.x, here.y, goal.yaw, goal.pitch)
        end = self._simulator.pose
        for x, y in np.linspace((here.x, here.y), (end.x, end.y), SCANS_PER_STEP + 1)[1:].tolist():
            self.slam.follow(replace(end, x=x, y=y))
        self._steps += 1
        if self._steps % UPDATE_INTERVAL == 0:
            self.slam.update()
        return fits

    def is_find(self, target: str, place: Sequence[float]) -> bool:
        """As the simulator's."""
        true = self.slam.in_house(Pose(place[0], place[1]))
        return self._simulator.is_find(target, (true.x, true.y, place[2]))

    @property
    def _position(self) -> tuple[float, float]:
        return self.pose.x, self.pose.y

    def _in_map(self, report: Detection) -> Detection:
        x, y, z = report.position
        place = self.slam.in_map(Pose(x, y))
        return replace(report, position=(place.x, place.y, z))
