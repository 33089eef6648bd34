"""The hierarchical planner for a robot that drives itself to a pose, as under Nav2."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from cos_search.arrays import Bools, Ints
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.models.actions import HEADINGS, TILTS, Action
from cos_search.models.geometry import Pose, wrap_angle
from cos_search.planning.blockages import back_off
from cos_search.planning.cut_off import CutOff
from cos_search.planning.decision import Decision, Subgoal
from cos_search.planning.evaluator import ViewEvaluator
from cos_search.planning.renumbering import same_view
from cos_search.planning.subgoals import SubgoalPlanner

# Metres by which Nav2 stops short of a goal, by default.
TOLERANCE = 0.25
# A goal under way is given up only for one that is better by this share.
CLEARLY_BETTER = 0.3
# Within this many metres of its goal, the robot is left to arrive.
NEARLY_THERE = 0.6
# A drive's heading on arrival is that of its last stretch, of this many metres.
LAST_STRETCH = 0.75
# Radians off that heading within which a controller ends at the view's own without a stall.
EASY_TURN = 0.5
# A longer turn could be made the other way round.
MAX_TURNS = HEADINGS // 2 - 1


class NavGoalPlanner:
    """Gives whole goals. The robot may stop `tolerance` metres short of one, or fail it."""

    def __init__(self, grid: Grid, config: Config, seed: int, tolerance: float = TOLERANCE) -> None:
        self.subgoals = SubgoalPlanner(grid, config, seed, tolerance)
        self._tolerance, self._done_probability = tolerance, config.planner.done_probability
        # Each goal that has ended by itself, and whether it was reached.
        self._history: list[tuple[Pose, bool]] = []
        self._cut_off = CutOff()
        self._goal: int | None = None
        self._lay_out(grid)

    def take_up(self, grid: Grid) -> None:
        """Go on with a new map in the same frame. Places that were set aside stay so.

        The goal under way stays too, unless the robot can no longer stand there.
        """
        old, goal = self._lattice, self._goal
        self.subgoals.take_up(grid)
        self._lay_out(grid)
        self._goal = same_view(old, self._lattice, goal)
        self.subgoals.commit_to(self._goal)

    def forget_pursuit(self) -> None:
        """One of several targets has been found, and Done was not the end."""
        self.subgoals.forget_pursuit()

    def _lay_out(self, grid: Grid) -> None:
        self._lattice = self.subgoals.lattice
        self._arrivals: Counter[int] = Counter()
        self._failures = np.zeros(len(grid.waypoints), int)
        self._aside_until = np.zeros(len(grid.waypoints), int)
        for number, (goal, reached) in enumerate(self._history, 1):
            self._learn_from(number, goal, reached)

    def plan(self, belief: Snapshot) -> Decision:
        """Done, a tilt, or else a drive to the decision's destination."""
        lattice, evaluator = self._lattice, self._evaluator(belief)
        self._goal = None
        if evaluator.may_declare_here():
            return Decision(Action.Done, belief.pose, Subgoal.DONE, belief.pose)
        if probe := self._cut_off.probe:
            bearing = math.atan2(probe.y - belief.pose.y, probe.x - belief.pose.x)
            self._goal = lattice.locate(Pose(probe.x, probe.y, bearing, belief.pose.pitch))
            goal = lattice.pose(self._goal)
            return Decision(Action.MoveAhead, goal, Subgoal.NAVIGATE, goal)
        subgoal, path = self.subgoals.choose(evaluator, CLEARLY_BETTER)
        action, end = lattice.move_between(evaluator.here, path[0]), int(path[0])
        if action not in TILTS:
            end = self._goal = self._end_of_drive(evaluator, subgoal, path)
            self.subgoals.commit_to(end)
        return Decision(action, lattice.pose(path[0]), subgoal, lattice.pose(end))

    def heading_on_arrival(self, start: Pose) -> float:
        """That of the shortest way to the goal under way, or the goal's own if that is near."""
        lattice, waypoints = self._lattice, self._lattice.grid.waypoints
        ends = [lattice.locate(start), self._goal or 0]
        goal = lattice.pose(ends[1])
        out, back = lattice.costs_from(np.array([lattice.parts(end).waypoint for end in ends]))
        x, y = start.x, start.y
        if start.distance_to(goal) > LAST_STRETCH or out[back.argmin()] > 4 * lattice.move_cost:
            stretch = LAST_STRETCH / lattice.grid.resolution * lattice.move_cost
            # A grid has many shortest ways, and the straight one runs through their middle.
            on_the_way = out + back <= (out + back).min() + lattice.move_cost / 2
            x, y = waypoints[on_the_way & (back <= 2 * stretch)].mean(axis=0).tolist()
        heading = math.atan2(goal.y - y, goal.x - x)
        return goal.yaw if abs(wrap_angle(goal.yaw - heading)) < EASY_TURN else heading

    def cut_off(self, belief: Snapshot) -> tuple[float, list[Pose]]:
        """The share of the unseen places that no way leads to, and where those parts begin."""
        grid, now = self._lattice.grid, len(self._history)
        unseen = belief.weights * (belief.owner < 0)
        if not ((entrances := self._cut_off.entrances(now)) and unseen.any()):
            return 0.0, []
        shut = self._cut_off.shut(grid, now)[grid.nearest_waypoints(belief.points[:, :2])[1]]
        return float(unseen[shut].sum() / unseen.sum()), entrances

    def reachable(self, belief: Snapshot) -> Snapshot:
        """Without the frontiers that are cut off or set aside."""
        barred = self._barred()[self._lattice.grid.nearest_waypoints(belief.points[:, :2])[1]]
        return replace(belief, beyond=belief.beyond * ~barred)

    def reconsider(self, belief: Snapshot, rethink: bool = True) -> bool:
        """Whether to give up the goal under way: for Done or, if it may rethink, a better one."""
        if self._goal is None:
            return True
        if not (rethink or belief.certainty.max(initial=0) >= self._done_probability):
            self._cut_off.visit(belief.pose)
            return False
        evaluator = self._evaluator(belief)
        if evaluator.may_declare_here():
            return True
        goal = self._lattice.pose(self._goal)
        if not rethink or self._cut_off.probe or belief.pose.distance_to(goal) < NEARLY_THERE:
            return False
        _, path = self.subgoals.choose(evaluator, CLEARLY_BETTER)
        if self._lattice.pose(path[-1]).distance_to(goal) < NEARLY_THERE:
            self.subgoals.commit_to(self._goal)
            return False
        return True

    def ended(self, reached: bool, blocked_within: float | None = None) -> None:
        """The goal under way has ended by itself. If it failed, its place is set aside.

        If its way was blocked, within so many metres of the robot, so may be all that lies beyond.
        """
        if self._goal is None:
            return
        goal, self._goal = self._lattice.pose(self._goal), None
        self._history.append((goal, reached))
        self.subgoals.commit_to(None)
        self._learn_from(len(self._history), goal, reached)
        if blocked_within is None:
            self._cut_off.ended(len(self._history))
        else:
            self._cut_off.failed(self._lattice.grid, goal, len(self._history), blocked_within)

    def _learn_from(self, number: int, goal: Pose, reached: bool) -> None:
        lattice, view = self._lattice, self._lattice.locate(goal)
        if goal.distance_to(lattice.pose(view)) < lattice.grid.resolution:  # Or it is now occupied.
            self._arrivals[view] += 1
            # Wherever the robot stopped, asking for this view again would bring it no closer.
            self.subgoals.taken.add(view)
            if reached and self._arrivals[view] > 1:
                self._set_aside(np.array([lattice.parts(view).waypoint]), number)
        if not reached:
            gaps = np.linalg.norm(lattice.grid.waypoints - (goal.x, goal.y), axis=1)
            self._set_aside(np.flatnonzero(gaps <= 2 * self._tolerance), number)

    def _set_aside(self, waypoints: Ints, since: int) -> None:
        pause = back_off(self._failures[waypoints])
        self._aside_until[waypoints] = since + pause
        self._failures[waypoints] += 1
        self.subgoals.start_over()  # The graph may have a node there.

    def _barred(self) -> Bools:
        now = len(self._history)
        return (self._aside_until > now) | self._cut_off.shut(self._lattice.grid, now)

    def _evaluator(self, belief: Snapshot) -> ViewEvaluator:
        self._cut_off.visit(belief.pose)
        return self.subgoals.evaluator(belief, barred=self._barred())

    def _end_of_drive(self, evaluator: ViewEvaluator, subgoal: Subgoal, path: Ints) -> int:
        """The goal's viewpoint, at the present tilt."""
        lattice = self._lattice
        here, end = lattice.parts(evaluator.here), lattice.parts(path[-1])
        first = lattice.move_between(evaluator.here, path[0])
        if subgoal is Subgoal.SEARCH and first is not Action.MoveAhead:
            turns = 1
            while turns < min(MAX_TURNS, len(path)) and (
                lattice.move_between(path[turns - 1], path[turns]) is first
            ):
                turns += 1
            return int(path[turns - 1])
        if (
            end.waypoint != here.waypoint and self._barred()[end.waypoint]
        ):  # A local plan can stray there.
            return lattice.number(here.waypoint, (here.heading + 1) % HEADINGS, here.tilt)
        return lattice.number(end.waypoint, end.heading, here.tilt)
