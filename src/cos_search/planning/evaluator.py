"""What the planners may expect of each viewpoint, given one belief."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.snapshot import FRONTIER_REACH, Snapshot
from cos_search.config import Config
from cos_search.maps.cells import MARGIN
from cos_search.maps.grid import Grid
from cos_search.maps.viewsheds import UNIT
from cos_search.models.actions import HEADINGS, TURN
from cos_search.models.aspect import ASPECTS
from cos_search.planning.lattice import Lattice
from cos_search.planning.observation_model import (
    NOWHERE,
    TICK,
    ObservationModel,
    ViewTables,
    chance_table,
    discount_table,
    visibility,
)
from cos_search.planning.reach import closest_looks
from cos_search.planning.visibility_table import gains

# A candidate at least this likely is worth approaching, and not just another look from afar.
PURSUIT = 0.8
# A sighting from the very edge of the stand-off would leave Done in doubt, so plans aim this
# many standard deviations of a report inside it.
AIM_INSIDE = 0.7
ROUNDING = 1e-4
# The nearest waypoint is sought on the sides that are at least this promising, against the best.
GOOD_SIDE = 0.3
# Less than 1, because a diagonal step covers more than a cell.
STEPS_PER_CELL = 0.85
# In a building the discount eases, to look one step ahead for this many waypoints, up to a limit.
WAYPOINTS_PER_STEP = 60
MAX_HORIZON = 60
# The discount of a step on a map, whatever its size.
MAP_DISCOUNT = 0.987
# Close up, stopping a little short swings the target out of view. Plans keep back this many
# times the tolerance.
KEEP_BACK = 2.0
# Such a robot also turns short, so the final approach counts on this share of the view's width.
NARROWING = 0.65
# Searching the space behind a frontier takes as long as a drive of this many metres.
SEARCH_BEHIND = 4.0


@dataclass(frozen=True)
class RobotState:
    """What the planner knows of the robot besides the belief."""

    here: int
    taken: Collection[int] = ()
    """Viewpoints with nothing more to show, besides those that the belief lists."""
    barred: Bools | None = None
    """(S,) waypoints that the robot may pass but is not to stop at."""
    tolerance: float = 0.0
    """Metres by which it may stop short of a waypoint."""
    leeway: float = 0.0
    """Metres to add to a stand-off that is no rule."""
    refused: Collection[int] = ()
    """Viewpoints at which Done did not follow, though a candidate was sure."""


def steps_on_a_map(grid: Grid, tolerance: float) -> bool:
    """Whether a robot that may stop so far short moves by primitive steps, among walls."""
    return bool(grid.walls.pixels.size) and not tolerance


class ViewEvaluator:
    """Made afresh for each plan."""

    def __init__(
        self,
        lattice: Lattice,
        belief: Snapshot,
        config: Config,
        rng: np.random.Generator,
        robot: RobotState | None = None,
    ) -> None:
        self.lattice, self.belief, self.config = lattice, belief, config
        robot = robot or RobotState(lattice.locate(belief.pose))
        grid, camera, (targets, kind) = lattice.grid, belief.camera, belief.classes()
        rates = [config.rates(name) for name in targets]
        self._sigmas = np.array([each.sigma for each in rates])[kind]
        self.here, self._tolerance = robot.here, robot.tolerance
        self._refused = list(robot.refused)
        horizon = min(len(grid.waypoints) / WAYPOINTS_PER_STEP, MAX_HORIZON)
        self.discount = max(config.planner.discount, 1 - 1 / max(horizon, 1))
        stepping = steps_on_a_map(grid, robot.tolerance)
        if stepping:
            self.discount = MAP_DISCOUNT
        self._driving = lattice.costs_from(np.array([lattice.parts(self.here).waypoint]))[0]
        barred = np.zeros(len(grid.waypoints), bool) if robot.barred is None else robot.barred

        chance_at = chance_table(rates, config.task.stand_off)
        self._viewsheds = _viewsheds(lattice, belief, max(chance_at.shape[1] * TICK, MARGIN))
        self._reach, aim = self._reaches(np.isfinite(self._driving) & ~barred, robot)
        pursued = belief.owner_weight >= PURSUIT
        if stepping:
            # Within reach there may be few viewpoints, and any look helps to settle a doubt.
            pursued = (
                np.append(belief.certainty, 0)[belief.owner] >= config.planner.done_probability
            )
        viewed = np.zeros(len(grid.waypoints) * HEADINGS * lattice.tilts, bool)
        viewed[lattice.locate_all(belief.viewed)] = True
        viewed[list(robot.taken)] = True
        cells = (belief.points[:, :2] - grid.origin) // grid.resolution + 0.5
        yaws = np.arange(HEADINGS) * TURN + math.radians(camera.yaw_deg)
        frustums = [camera.frustum(yaw, pitch) for yaw in yaws for pitch in lattice.pitches]
        if robot.tolerance and pursued.any():
            frustums = [(*each[:4], each[4] * NARROWING, each[5]) for each in frustums]
        steps_per_metre = STEPS_PER_CELL / grid.resolution + lattice.travel_cost
        longest = max(grid.shape) * grid.resolution
        # Opening a frontier only begins the search of what lies behind it.
        delays = (belief.beyond + SEARCH_BEHIND * (belief.beyond > 0)) * steps_per_metre
        worth = belief.weights * self.discount**delays
        self.weights: Floats = worth / worth.sum()
        self.model = ObservationModel(
            waypoints=np.where(barred[:, None], NOWHERE, grid.waypoints),
            frustums=np.array(frustums, np.float32),
            viewed=viewed,
            viewsheds=self._viewsheds,
            points=np.ascontiguousarray((belief.points - (0, 0, camera.height)).T, np.float32),
            cells=np.ascontiguousarray((grid.origin + cells * grid.resolution).T),
            exposed=_draw(belief.exposure, rng),
            reach=np.where(pursued, aim, self._reach),
            pursued=pursued,
            too_close=np.minimum(KEEP_BACK * robot.tolerance, aim - grid.resolution) * pursued,
            kind=kind,
            chance_at=chance_at,
            discount_at=discount_table(self.discount, steps_per_metre, longest),
        )

    def _reaches(self, usable: Bools, robot: RobotState) -> tuple[Floats, Floats]:
        """(K,) the distance within which Done succeeds, and that which plans aim for."""
        belief, grid, task = self.belief, self.lattice.grid, self.config.task
        tolerance, leeway = robot.tolerance, 0.0 if task.strict else robot.leeway
        if task.strict:
            gaps = grid.part_at(belief.pose).nearest_waypoints(belief.points[:, :2])[0]
        else:
            sides = belief.exposure >= GOOD_SIDE * belief.exposure.max(axis=1, keepdims=True)
            gaps = closest_looks(
                grid.waypoints[usable], belief.points, belief.camera, self._viewsheds, sides
            )
        offset = math.hypot(belief.camera.forward, belief.camera.left)
        # Where the map alone names the nearest waypoint, the robot first tries to get right there.
        exact = steps_on_a_map(grid, tolerance) and not belief.viewsheds.size
        # A target beyond the stand-off of every waypoint is reached a cell from the nearest one.
        cell = grid.resolution
        slack = min(leeway, cell + offset) if exact else cell + tolerance + offset
        slack = ROUNDING if task.strict else max(slack, ROUNDING)
        reach = np.maximum(task.stand_off + leeway, gaps + slack)
        margin = AIM_INSIDE * self._sigmas + tolerance
        return reach, np.clip(reach - margin, gaps + ROUNDING, reach)

    @cached_property
    def gain(self) -> Floats:
        """(S, 8, tilts) the chance of a sighting from every viewpoint, less for a distant one."""
        return gains(self.model, self.weights)

    @cached_property
    def steps(self) -> Floats:
        """(S, 8, tilts) roughly the steps to every viewpoint. Infinite where there is no way."""
        lattice = self.lattice
        here, waypoints = lattice.parts(self.here), lattice.grid.waypoints
        dx, dy = (waypoints - waypoints[here.waypoint]).T
        bearing = np.arctan2(dy, dx) / TURN
        bearing[here.waypoint] = here.heading
        turns = np.abs((bearing[:, None] - np.arange(HEADINGS) + 4) % HEADINGS - 4)
        steps = turns + (turns[:, here.heading] + self._driving)[:, None]
        tilting = np.abs(np.arange(lattice.tilts) - here.tilt)
        return np.asarray(steps[:, :, None] + tilting)

    @cached_property
    def worth(self) -> Floats:
        """(S, 8 * tilts) the gain, discounted over those steps."""
        worth = self.gain * np.exp(math.log(self.discount) * self.steps)
        return np.asarray(worth.reshape(len(worth), -1))

    @cached_property
    def mass(self) -> Floats:
        """(S,) the belief, each part of it given to the nearest waypoint."""
        grid = self.lattice.grid
        nearest = grid.nearest_waypoints(self.belief.points[:, :2])[1]
        return np.bincount(nearest, self.weights, len(grid.waypoints)).astype(float)

    def visibility(self, views: Ints) -> ViewTables:
        """The tables for some viewpoints, which are quickest in rising order."""
        seen = visibility(self.model, views, self.discount)
        # Done did not follow where the robot stopped short, and it would stop there again.
        if self._tolerance:
            seen.success[self.model.viewed[views]] = False
        elif self._refused and not self.config.task.strict:
            seen.success[np.isin(views, self._refused)] = False
        return seen

    def landmark_chances(self, views: Ints) -> Floats:
        """(C, V, K) the chance of sighting each landmark."""
        belief, count = self.belief, len(self.weights)
        chances = np.zeros((len(belief.landmarks), len(views), count), np.float32)
        for index, name in enumerate(belief.landmarks):
            rates = self.config.rates(name)
            points = belief.landmark_points[:, index] - (0, 0, belief.camera.height)
            model = self.model._replace(
                points=np.ascontiguousarray(points.T, np.float32),
                viewsheds=self.lattice.viewsheds.of(points, rates.range + MARGIN),
                exposed=np.ones((count, ASPECTS), bool),
                pursued=np.zeros(count, bool),
                kind=np.zeros(count, np.int64),
                chance_at=chance_table([rates], 0.0),
            )
            chances[index] = visibility(model, views, self.discount).chance
        return chances

    def success_probability(self, success: Bools) -> Floats:
        """For each row of `ViewTables.success`, the chance that Done succeeds on some candidate."""
        belief, chances = self.belief, np.zeros(len(success))
        for number in np.flatnonzero(belief.certainty >= self.config.planner.done_probability):
            if len(mine := np.flatnonzero(belief.owner == number)):
                in_reach = np.count_nonzero(success[:, mine], axis=1) / len(mine)
                chances = np.maximum(chances, belief.certainty[number] * in_reach)
        return chances

    def may_declare(self, success: Bools) -> Bools:
        """For each row of `ViewTables.success`, whether Done is sure enough."""
        return self.success_probability(success) >= self.config.planner.done_probability

    def may_declare_here(self) -> bool:
        """The same at the measured pose, which need not be a viewpoint of the lattice."""
        belief = self.belief
        if not self.config.task.strict:
            # The belief says whether the best candidate is in view, as it does in a replay.
            reaches = self._reach[belief.owner == 0]
            reach = np.median(reaches) if len(reaches) else self.config.task.stand_off
            return bool(belief.found_within <= reach + self._tolerance)
        eye = belief.camera.eye(belief.pose)
        model = self.model._replace(
            waypoints=np.array([[eye.x, eye.y]], float),
            frustums=np.array([belief.camera.frustum(eye.yaw, eye.pitch)], np.float32),
            reach=self._reach,
            too_close=np.zeros_like(self._reach),
        )
        return bool(
            self.may_declare(visibility(model, np.zeros(1, np.int64), self.discount).success)[0]
        )


def _viewsheds(lattice: Lattice, belief: Snapshot, longest: float) -> Floats:
    """In metres. Only the map says what a laser can reach, so it has the say at a frontier."""
    viewsheds: Floats = belief.viewsheds * np.float32(UNIT)
    if not viewsheds.size:
        viewsheds = lattice.viewsheds.of(belief.points, longest)
    if (behind := belief.beyond > 0).any():
        by_laser = lattice.viewsheds.of(belief.points[behind], longest)
        viewsheds[:, behind] = np.minimum(by_laser, FRONTIER_REACH)
    return viewsheds


def _draw(chances: Floats, rng: np.random.Generator) -> Bools:
    """Draws in which each column comes true as often as it should, to within one or two."""
    count = len(chances)
    marks = (rng.permutation(count)[:, None] / count + rng.random(chances.shape[1])) % 1
    return np.asarray(marks < chances)
