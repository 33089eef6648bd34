"""One belief, laid over the lattice: what the planners may expect of each viewpoint."""

import math
from functools import cached_property

import numpy as np

from cos_search.arrays import Bools, Floats, Ints
from cos_search.belief.snapshot import Snapshot
from cos_search.config import Config
from cos_search.models.actions import HEADINGS, TURN
from cos_search.models.aspect import ASPECTS
from cos_search.planning.lattice import Lattice
from cos_search.planning.sight import Scene, Sights, chance_table, discount_table, gains, sights

# A lead at least this likely is worth approaching, and not just another look from afar.
PURSUIT = 0.8
# A target beyond the stand-off of every stand counts as reached this close to the nearest one.
REACH_SLACK = 0.2
# A sighting from the very edge of the stand-off would leave Done in doubt, so plans aim this
# many standard deviations of a report inside it.
AIM_INSIDE = 0.7
ROUNDING = 1e-4
# Less than 1, because a diagonal step covers more than a cell.
STEPS_PER_CELL = 0.85


class Outlook:
    """Made afresh for each plan."""

    def __init__(
        self,
        lattice: Lattice,
        belief: Snapshot,
        config: Config,
        discount: float,
        rng: np.random.Generator,
    ) -> None:
        self.lattice, self.belief, self.config, self.discount = lattice, belief, config, discount
        self.here = lattice.locate(belief.pose)
        self.weights: Floats = belief.weights / belief.weights.sum()
        grid, camera, task = lattice.grid, belief.camera, config.task
        gaps = grid.part_at(belief.pose).nearest_stands(belief.points[:, :2])[0]
        viewed = np.zeros(len(grid.stands) * HEADINGS * lattice.tilts, bool)
        viewed[lattice.locate_all(belief.viewed)] = True
        cells = (belief.points[:, :2] - grid.origin) // grid.resolution + 0.5
        rates = config.rates(belief.target)
        directions = [(n * TURN, pitch) for n in range(HEADINGS) for pitch in lattice.pitches]
        self._reach = np.maximum(task.stand_off, gaps + (ROUNDING if task.strict else REACH_SLACK))
        pursued = belief.lead >= PURSUIT
        inside = np.clip(self._reach - AIM_INSIDE * rates.sigma, gaps + ROUNDING, self._reach)
        steps_per_metre = STEPS_PER_CELL / grid.resolution + config.planner.travel_cost
        self.scene = Scene(
            stands=grid.stands,
            frustums=np.array([camera.frustum(*direction) for direction in directions], np.float32),
            viewed=viewed,
            walls=grid.walls,
            points=np.ascontiguousarray((belief.points - (0, 0, camera.height)).T, np.float32),
            cells=np.ascontiguousarray((grid.origin + cells * grid.resolution).T),
            exposed=_draw(belief.exposure, rng),
            reach=np.where(pursued, inside, self._reach),
            pursued=pursued,
            chance_at=chance_table(rates, task.stand_off),
            discount_at=discount_table(
                discount, steps_per_metre, max(grid.shape) * grid.resolution
            ),
        )

    @cached_property
    def gain(self) -> Floats:
        """(S, 8, tilts) the chance of a sighting from every viewpoint, less for a distant one."""
        return gains(self.scene, self.weights)

    @cached_property
    def steps(self) -> Floats:
        """(S, 8, tilts) roughly the steps to every viewpoint. Infinite where there is no way."""
        lattice = self.lattice
        here, stands = lattice.parts(self.here), lattice.grid.stands
        dx, dy = (stands - stands[here.stand]).T
        bearing = np.arctan2(dy, dx) / TURN
        bearing[here.stand] = here.heading
        turns = np.abs((bearing[:, None] - np.arange(HEADINGS) + 4) % HEADINGS - 4)
        driving = lattice.costs_from(np.array([here.stand]))[0]
        steps = turns + (turns[:, here.heading] + driving)[:, None]
        tilting = np.abs(np.arange(lattice.tilts) - here.tilt)
        return np.asarray(steps[:, :, None] + tilting)

    @cached_property
    def worth(self) -> Floats:
        """(S, 8 * tilts) the gain, discounted over those steps."""
        worth = self.gain * np.exp(math.log(self.discount) * self.steps)
        return np.asarray(worth.reshape(len(worth), -1))

    @cached_property
    def mass(self) -> Floats:
        """(S,) the belief, each part of it given to the nearest stand."""
        grid = self.lattice.grid
        nearest = grid.nearest_stands(self.belief.points[:, :2])[1]
        return np.bincount(nearest, self.weights, len(grid.stands)).astype(float)

    def sights(self, views: Ints) -> Sights:
        """The tables for some viewpoints, which are quickest in rising order."""
        return sights(self.scene, views, self.discount)

    def landmark_chances(self, views: Ints) -> Floats:
        """(C, V, K) the chance of sighting each landmark."""
        belief, count = self.belief, len(self.weights)
        chances = np.zeros((len(belief.landmarks), len(views), count), np.float32)
        for index, name in enumerate(belief.landmarks):
            rates = self.config.rates(name)
            points = belief.landmark_points[:, index] - (0, 0, belief.camera.height)
            scene = self.scene._replace(
                points=np.ascontiguousarray(points.T, np.float32),
                exposed=np.ones((count, ASPECTS), bool),
                pursued=np.zeros(count, bool),
                chance_at=chance_table(rates, 0.0),
            )
            chances[index] = sights(scene, views, self.discount).chance
        return chances

    def success_probability(self, success: Bools) -> Floats:
        """For each row of `Sights.success`, the chance that Done succeeds on a sighted target."""
        sighted = np.flatnonzero(self.belief.lead > 0)
        return np.asarray(success[:, sighted] @ self.belief.weights[sighted])

    def may_declare(self, success: Bools) -> Bools:
        """For each row of `Sights.success`, whether Done is sure enough."""
        return self.success_probability(success) >= self.config.planner.done_probability

    def success_here(self) -> float:
        """That chance at the measured pose, which need not be a viewpoint of the lattice."""
        pose = self.belief.pose
        frustum = self.belief.camera.frustum(pose.yaw, pose.pitch)
        scene = self.scene._replace(
            reach=self._reach,
            stands=np.array([[pose.x, pose.y]], float),
            frustums=np.array([frustum], np.float32),
        )
        success = sights(scene, np.zeros(1, np.int64), self.discount).success
        return float(self.success_probability(success)[0])


def _draw(chances: Floats, rng: np.random.Generator) -> Bools:
    """Draws in which each column comes true as often as it should, to within one or two."""
    count = len(chances)
    marks = (rng.permutation(count)[:, None] / count + rng.random(chances.shape[1])) % 1
    return np.asarray(marks < chances)
