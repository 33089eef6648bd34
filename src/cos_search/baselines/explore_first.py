"""Nearest-frontier exploration (Yamauchi, 1997), and only then the default search."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from cos_search.agent import Agent
from cos_search.arrays import Floats, Ints
from cos_search.config import Config
from cos_search.maps.frontiers import Frontiers
from cos_search.maps.grid import Grid
from cos_search.models.actions import HEADINGS, TURN, Action
from cos_search.models.camera import Camera
from cos_search.models.geometry import Detection, Pose
from cos_search.planning.astar import route
from cos_search.planning.blockages import Blockages
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.lattice import Lattice

# Metres. Places at a frontier that are this near to each other show the laser much the same.
SAME_FRONTIER = 0.5
# Steps. One scan maps all that is in sight this near, so such frontiers will stay shut as well.
SHUT_NEARBY = 4
# Steps that the robot waits at a frontier for the map to catch up: slam_toolbox's interval.
MAP_LAG = 5


class FrontierExplorer:
    """Keeps to its frontier while that lasts, and gives up one that stays shut when reached."""

    def __init__(self, grid: Grid, camera: Camera) -> None:
        self._camera = camera
        self._goal: Floats | None = None
        self._given_up: list[Floats] = []
        self._drive: Decision | None = None
        self._step = 0
        self._start = Pose(0, 0)
        self._lay_out(grid, [])

    def take_up(self, grid: Grid) -> None:
        """Go on with the next edition of the map."""
        self._lay_out(grid, self._blockages.failures)

    def plan(self, pose: Pose) -> Decision | None:
        """The next action, or None if no frontier can be reached."""
        lattice = self._lattice
        self._note_last_move(pose)
        here = lattice.locate(pose, lattice.locate(self._drive.next_pose) if self._drive else -1)
        costs = lattice.costs_from(np.array([lattice.parts(here).waypoint]))[0]
        while (goal := self._choose(here, costs)) is not None and costs[goal] == 0:
            if self._wait > 0:
                return self._look_round(here)
            self._give_up(self._mouths[costs[self._mouths] <= SHUT_NEARBY])
        if goal is None:
            return self._look_round(here) if self._wait > 0 else None
        return self._decide(here, self._route(here, goal))

    def _lay_out(self, grid: Grid, failures: list[tuple[Pose, int]]) -> None:
        self._lattice = Lattice(grid, self._camera, travel_cost=0)
        self._blockages = Blockages(self._lattice, failures)
        self._mouths = Frontiers(grid).mouths
        if self._given_up:
            distances = KDTree(self._given_up).query(grid.waypoints[self._mouths])[0]
            self._mouths = self._mouths[distances > grid.resolution / 2]
        self._wait = 0

    def _note_last_move(self, pose: Pose) -> None:
        self._step += 1
        self._wait -= 1
        if self._drive and pose.distance_to(self._start) < pose.distance_to(self._drive.next_pose):
            self._blockages.add(self._start, self._step)
            self._drive = None
        self._blockages.update(self._step)

    def _choose(self, here: int, costs: Floats) -> int | None:
        lattice = self._lattice
        mouths = self._mouths[np.isfinite(costs[self._mouths])]
        if not len(mouths):
            return None
        if self._goal is not None and len(same := self._near(mouths, self._goal)):
            mouths = same
        pose = lattice.pose(here)
        dx, dy = (lattice.grid.waypoints[mouths] - (pose.x, pose.y)).T
        turns = np.abs(np.angle((dx + 1j * dy) * np.exp(-1j * pose.yaw))) / TURN
        goal = int(mouths[np.argmin(costs[mouths] + turns * (costs[mouths] > 0))])
        self._goal = lattice.grid.waypoints[goal]
        return goal

    def _near(self, mouths: Ints, place: Floats) -> Ints:
        distances = np.linalg.norm(self._lattice.grid.waypoints[mouths] - place, axis=1)
        return np.asarray(mouths[distances <= SAME_FRONTIER])

    def _give_up(self, shut: Ints) -> None:
        self._given_up.extend(self._lattice.grid.waypoints[shut])
        self._mouths, self._goal = np.setdiff1d(self._mouths, shut), None

    def _route(self, here: int, goal: int) -> Ints:
        """The shortest, whichever way it leaves the robot facing."""
        lattice = self._lattice
        costs, tilt = lattice.costs_from(np.array([goal]))[0], lattice.parts(here).tilt
        no_toll = np.zeros((len(costs), HEADINGS, lattice.tilts))
        ends = (lattice.number(goal, heading, tilt) for heading in range(HEADINGS))
        return min((route(lattice, here, end, costs, no_toll) for end in ends), key=len)

    def _look_round(self, here: int) -> Decision:
        return self._decide(here, self._lattice.successors(np.array([here]))[0][:, 1])

    def _decide(self, here: int, path: Ints) -> Decision:
        lattice = self._lattice
        action = lattice.move_between(here, path[0])
        decision = Decision(action, lattice.pose(path[0]), Subgoal.NAVIGATE, lattice.pose(path[-1]))
        self._start, self._drive = lattice.pose(here), None
        if action is Action.MoveAhead:
            self._drive, self._wait = decision, MAP_LAG + 1
        return decision


class ExploreFirstAgent(Agent):
    """The default agent, whose belief takes in every view while the robot explores."""

    def __init__(self, grid: Grid, target: str | Sequence[str], config: Config, *more: Any) -> None:
        super().__init__(grid, target, config, *more)
        self._explorer: FrontierExplorer | None = FrontierExplorer(grid, config.camera)

    def take_up(self, grid: Grid) -> None:
        """Go on with the next edition of the map."""
        super().take_up(grid)
        if self._explorer:
            self._explorer.take_up(grid)

    def observe(
        self, pose: Pose, detections: Iterable[Detection], depth: Floats | None = None
    ) -> None:
        """As the default agent does."""
        super().observe(pose, detections, depth)
        self._seen_from = pose

    def act(self) -> Action:
        """The explorer's next action, until it has none."""
        if self._explorer and self.decision is None:
            self.decision = self._explorer.plan(self._seen_from)
            if self.decision is None:
                self._explorer = None
        return super().act()
