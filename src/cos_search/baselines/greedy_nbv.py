"""The paper's Greedy-NBV baseline, after Zeng et al., "Semantic Linking Maps" (ICRA 2020).

A viewpoint's utility is the chance of sighting the target, plus the chance that Done succeeds
there, plus a little for each landmark not yet placed. Like the paper's, it has no learned prior on
height. It is not a replica: the paper's code defaults to 100 particles for each object, and scores
10 sampled viewpoints by a weighted sum.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.signal import fftconvolve

from cos_search.arrays import Floats, Ints
from cos_search.config import Config
from cos_search.jit import kernel
from cos_search.maps.grid import Grid
from cos_search.maps.region import Region
from cos_search.models.actions import HEADINGS, TURN, Action
from cos_search.models.camera import in_frustum
from cos_search.models.correlation import Correlation
from cos_search.models.detection import detection_chance
from cos_search.models.geometry import Detection, Pose
from cos_search.names import canonical
from cos_search.planning.astar import route
from cos_search.planning.lattice import Lattice

PARTICLES = 1000
# Metropolis-Hastings sweeps after each resampling.
SWEEPS = 3
# Chance that nothing hides an object that is in the frustum.
EXPOSURE = 0.8
# Reports of other objects and other instances, per cubic metre and view.
CLUTTER = 0.05
# Viewpoints drawn for each choice, and particles that each is scored on.
CANDIDATES = 300
SCORED = 150
# The worth of sighting a landmark that is not yet placed, against 1 for the target.
LANDMARK_WORTH = 0.1
# A landmark is placed once its particles spread over less than this many metres.
PLACED = 0.5
# Steps added to the cost of every drive, so that a poor view does not win by being next door.
OVERHEAD = 4.0
DONE_PROBABILITY = 0.9


class JointParticles:
    """Weighted particles, each a voxel for the target (class 0) and one for every landmark."""

    def __init__(
        self,
        grid: Grid,
        target: str,
        config: Config,
        correlations: Mapping[str, Correlation],
        rng: np.random.Generator,
    ) -> None:
        self._camera, self._rng, self._trust = config.camera, rng, config.belief.hint_trust
        self.labels = [canonical(name) for name in (target, *correlations)]
        self.rates = [config.rates(name) for name in self.labels]
        self.region = Region(grid, config.belief.layers, config.belief.layer_height)
        self.centres = self.region.centres(np.indices(self.region.shape).reshape(3, -1).T)
        self._correlations = list(correlations.values())
        self._mean_weights = [self._mean_weight(each) for each in self._correlations]
        floor = np.where(grid.traversable, config.belief.open_floor, 1.0) * grid.region
        # Each class's own evidence so far, from which reinvigoration draws its proposals.
        self._evidence = np.tile(np.repeat(floor, self.region.layers), (len(self.labels), 1))
        self.voxels: Ints = np.array([self._draw(row) for row in self._evidence])
        self.weights: Floats = np.full(PARTICLES, 1 / PARTICLES)
        self._reinvigorate()

    def update(self, pose: Pose, detections: list[Detection]) -> None:
        """Weigh the particles by one view, and renew them once few carry the weight."""
        place = np.array([[pose.x, pose.y, self._camera.height]])
        frustum = np.array([self._camera.frustum(pose.yaw, pose.pitch)])
        for index, (label, rates) in enumerate(zip(self.labels, self.rates, strict=True)):
            chance = EXPOSURE * _chances(place, frustum, self.centres, rates.tp, rates.range)[0]
            likelihood = 1 - chance
            blur = self.region.blur(rates.sigma)
            for report in (each for each in detections if canonical(each.label) == label):
                error = (((self.centres - report.position) / blur) ** 2).sum(axis=1)
                density = np.exp(-error / 2) / (math.tau**1.5 * blur.prod())
                # An object can be in the frustum when the centre of its voxel is not.
                likelihood += np.maximum(chance, chance.max() / 4) * density / CLUTTER
            self._evidence[index] *= likelihood / (self._evidence[index] @ likelihood)
            self.weights = self.weights * likelihood[self.voxels[index]]
        self.weights /= self.weights.sum()
        reported = any(canonical(each.label) == self.labels[0] for each in detections)
        if reported or 1 / (self.weights**2).sum() < PARTICLES / 2:
            self.voxels = self.voxels[:, self._draw(self.weights)]
            self.weights = np.full(PARTICLES, 1 / PARTICLES)
            self._reinvigorate()

    def sample(self, count: int) -> Floats:
        """(classes, count, 3) positions drawn from the belief."""
        chosen = self.centres[self.voxels[:, self._draw(self.weights, count)]]
        return np.asarray(chosen + self._rng.uniform(-0.5, 0.5, chosen.shape) * self.region.voxel)

    def _reinvigorate(self) -> None:
        """Move each object in turn by Metropolis-Hastings, which keeps the joint posterior."""
        landmarks = range(1, len(self.labels))
        for _ in range(SWEEPS):
            for index in (*landmarks, 0):
                moved = self.voxels.copy()
                moved[index] = self._draw(self._evidence[index])
                odds = np.ones(PARTICLES)
                for other in [index] if index else landmarks:
                    odds *= self._link(moved, other) / self._link(self.voxels, other)
                self.voxels = np.where(self._rng.random(PARTICLES) < odds, moved, self.voxels)

    def _link(self, voxels: Ints, landmark: int) -> Floats:
        """The correlation C(landmark | target), relative to an even spread."""
        x, y = self.centres[:, 0], self.centres[:, 1]
        here, there = voxels[0], voxels[landmark]
        distances = np.sqrt((x[here] - x[there]) ** 2 + (y[here] - y[there]) ** 2)
        weight = self._correlations[landmark - 1].weight(distances)
        mean = self._mean_weights[landmark - 1][here // self.region.layers]
        return np.asarray(self._trust * weight / mean + 1 - self._trust)

    def _mean_weight(self, correlation: Correlation) -> Floats:
        """For a target in each cell, the correlation's mean weight over the region."""
        grid = self.region.grid
        dx, dy = (np.arange(1 - size, size) * grid.resolution for size in grid.shape)
        weight = correlation.weight(np.hypot(dx[:, None], dy))
        mean = fftconvolve(grid.region / grid.region.sum(), weight, "same")
        return np.asarray(np.maximum(mean, 1e-3).ravel())

    def _draw(self, weights: Floats, count: int = PARTICLES) -> Ints:
        """Systematic resampling, in random order."""
        total = np.cumsum(weights)
        marks = (np.arange(count) + self._rng.random()) / count * total[-1]
        return np.asarray(self._rng.permutation(np.searchsorted(total, marks)))


class GreedyNbv:
    """Drives to the viewpoint with the most utility for its travel cost, with no look-ahead."""

    def __init__(
        self,
        grid: Grid,
        target: str,
        config: Config,
        seed: int,
        correlations: Mapping[str, Correlation],
    ) -> None:
        self._rng = np.random.default_rng(seed)
        self._config = config
        self._lattice = Lattice(grid, config.camera, config.planner.travel_cost)
        self.belief = JointParticles(grid, target, config, correlations, self._rng)
        self._shape = len(grid.waypoints), HEADINGS, self._lattice.tilts
        pitches = config.camera.pitches
        self._frusta = np.array(
            [[config.camera.frustum(h * TURN, pitch) for pitch in pitches] for h in range(HEADINGS)]
        )
        self._visited = np.zeros(math.prod(self._shape), bool)
        self._here = 0
        self._path: list[int] = []

    def observe(self, pose: Pose, detections: list[Detection]) -> None:
        """Take in one view. A new report of a class that is not yet placed ends the drive."""
        self._here = self._lattice.locate(pose)
        if self._path and self._path.pop(0) != self._here:
            self._path = []
        if not self._visited[self._here]:
            self._visited[self._here] = True
            sought = {self.belief.labels[i] for i in _sought(self.belief.sample(SCORED))}
            self.belief.update(pose, detections)
            if any(canonical(each.label) in sought for each in detections):
                self._path = []

    def act(self) -> Action:
        """Done if it is likely enough to succeed, and otherwise a move towards the best view."""
        objects = self.belief.sample(SCORED)
        if self._success(np.array([self._here]), objects[0])[0] >= DONE_PROBABILITY:
            return Action.Done
        self._path = self._path or self._drive(objects)
        if not self._path:
            return Action.RotateLeft
        return self._lattice.move_between(self._here, self._path[0])

    def _drive(self, objects: Floats) -> list[int]:
        """The viewpoints on the way to the next best view."""
        lattice, here = self._lattice, self._lattice.parts(self._here)
        travel = lattice.costs_from(np.array([here.waypoint]))[0]
        views = self._candidates(objects[0], travel)
        waypoints, headings, tilts = np.unravel_index(views, self._shape)
        success = self._success(views, objects[0])
        utility = success.copy()
        for index in _sought(objects):
            rates = self.belief.rates[index]
            chance = _chances(*self._cameras(views), objects[index], rates.tp, rates.range)
            utility += chance.mean(axis=1) * (LANDMARK_WORTH if index else 1)
        # A view that has been taken shows nothing new, but it may be the place to declare Done.
        utility[self._visited[views] & (success < DONE_PROBABILITY)] = 0

        dx, dy = (lattice.grid.waypoints[waypoints] - lattice.grid.waypoints[here.waypoint]).T
        bearing = np.where(waypoints == here.waypoint, here.heading, np.arctan2(dy, dx) / TURN)
        turns = _turns(np.array([bearing - here.heading, headings - bearing])).sum(axis=0)
        cost = travel[waypoints] + turns + np.abs(tilts - here.tilt) + OVERHEAD
        best = int((utility / cost).argmax())
        to_goal = lattice.costs_from(waypoints[[best]])[0]
        way = route(lattice, self._here, int(views[best]), to_goal, np.zeros(self._shape))
        return [int(view) for view in way]

    def _candidates(self, targets: Floats, travel: Floats) -> Ints:
        """Viewpoints that face particles from near by, and all those at the nearest waypoints."""
        lattice = self._lattice
        aims = targets[self._rng.integers(len(targets), size=CANDIDATES)]
        wanted = aims[:, :2] + self._rng.normal(
            0, 0.6 * self._config.task.stand_off, (len(aims), 2)
        )
        spots = lattice.grid.waypoints[lattice.grid.nearest_waypoints(wanted)[1]]
        dx, dy = (aims[:, :2] - spots).T
        pitch = np.arctan2(self._config.camera.height - aims[:, 2], np.hypot(dx, dy))
        facing = lattice.locate_all(np.column_stack([spots, np.arctan2(dy, dx), pitch]))
        per_waypoint = HEADINGS * lattice.tilts
        close = np.argsort(travel, kind="stable")[:9, None] * per_waypoint + np.arange(per_waypoint)
        return np.setdiff1d(np.append(facing, close), [self._here])

    def _cameras(self, views: Ints) -> tuple[Floats, Floats]:
        waypoints, headings, tilts = np.unravel_index(views, self._shape)
        heights = np.full(len(views), self._config.camera.height)
        places = np.column_stack([self._lattice.grid.waypoints[waypoints], heights])
        return places, self._frusta[headings, tilts]

    def _success(self, views: Ints, targets: Floats) -> Floats:
        """The share of the particles for which Done would succeed at each viewpoint."""
        stand_off = self._config.task.stand_off
        # The chance is exactly 1 only in the frustum and within the range.
        within = _chances(*self._cameras(views), targets, 1.0, stand_off) == 1
        return np.asarray(within.mean(axis=1))


def _sought(objects: Floats) -> list[int]:
    """The target, and the landmarks that are not yet placed."""
    spread = objects[:, :, :2].std(axis=1).max(axis=1)
    return [index for index in range(len(objects)) if index == 0 or spread[index] > PLACED]


def _turns(headings: Floats) -> Floats:
    return np.asarray(np.abs((headings + HEADINGS / 2) % HEADINGS - HEADINGS / 2))


@kernel
def _chances(places: Floats, frusta: Floats, points: Floats, tp: float, reach: float) -> Floats:
    """(V, N) the chance that each camera reports an object at each point, if nothing hides it."""
    chances = np.zeros((len(places), len(points)))
    for view in range(len(places)):
        a, b, c, d, e, f = frusta[view]
        x, y, z = places[view]
        for k in range(len(points)):
            dx, dy, dz = points[k, 0] - x, points[k, 1] - y, points[k, 2] - z
            if in_frustum((a, b, c, d, e, f), dx, dy, dz):
                chances[view, k] = detection_chance(tp, reach, math.sqrt(dx * dx + dy * dy))
    return chances
