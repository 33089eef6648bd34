"""The belief: b(x) ∝ prior(x) · L_target(x) · Π_i Σ_y C_i(y | x) · L_i(y).

This is the exact marginal of the POMDP over every object's place, at a cost linear in the number
of classes.
"""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.coupling import Coupling
from cos_search.belief.evidence import REPORT_REACH, Evidence
from cos_search.belief.footprint import Footprint, coarse_depth, footprint
from cos_search.belief.hypotheses import draw_hypotheses, lead_of_voxels
from cos_search.belief.leads import Lead, gather_leads
from cos_search.belief.memory import Memory
from cos_search.belief.obstruction import Obstruction
from cos_search.belief.prior import Area, prior
from cos_search.belief.snapshot import Snapshot
from cos_search.belief.views import SAME_PLACE, View, ViewLog, by_class
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.models.camera import Camera
from cos_search.models.correlation import Correlation
from cos_search.models.detection import FALLOFF_REACH
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.models.grid import Grid
from cos_search.models.region import Region
from cos_search.names import canonical

MAX_DETECTIONS = 10_000
# The chance that the target has been moved since an earlier search, however recent.
MOVED = 0.05


class Belief:
    """Where the target is, given every view so far."""

    def __init__(
        self,
        grid: Grid,
        target: str,
        config: Config,
        correlations: Mapping[str, Correlation] | None = None,
        seed: int = 0,
        memory: Memory | None = None,
        area: Area | None = None,
    ) -> None:
        self.target = config.class_name(target)
        self._config, self._seed, self._memory, self._area = config, seed % 2**64, memory, area
        self._correlations = _usable(correlations, self.target, config)
        self._remembered = memory.recall() if memory else []
        self._log = ViewLog(min(SAME_PLACE, grid.resolution / 2))
        self._newest: tuple[Pose, Camera] | None = None
        self._lay_out(grid)

    def on(self, grid: Grid) -> "Belief":
        """The same search on a new map of the same place, with all of its evidence."""
        moved = copy.copy(self)
        moved._log = copy.copy(self._log)
        moved._log.views = list(self._log.views)
        moved._lay_out(grid)
        return moved

    def observe(
        self,
        pose: Pose,
        detections: Iterable[Detection],
        camera: Camera | None = None,
        depth: Floats | None = None,
        unplaced: Iterable[str] = (),
        blind: bool = False,
    ) -> bool:
        """Take in one frame. Returns False if it only repeats an earlier view. See `View`."""
        frame = list(islice(detections, MAX_DETECTIONS + 1))
        if len(frame) > MAX_DETECTIONS or not all(isinstance(item, Detection) for item in frame):
            raise InputError(f"A frame must be a list of at most {MAX_DETECTIONS:,} Detections.")
        self.region.grid.check_on_map(pose)
        camera = camera or self._config.camera
        depth = None if depth is None else coarse_depth(depth)
        seen_somewhere = frozenset(map(canonical, unplaced))
        view = View(pose, camera, by_class(frame), depth, seen_somewhere, blind)
        self._newest = pose, camera

        index = None if self._config.belief.update == "per_step" else self._log.find(pose)
        if index is None:
            index = len(self._log.views)
            self._log.append(view)
        else:
            counted = self._log.views[index]
            if (view := counted.merged(view)) is counted:
                return False
            self._count(index, counted, retract=True)
            self._log.views[index] = view
        self._count(index, view)
        if self._memory is not None and not view.blind:
            self._memory.record(view)
        return True

    def _lay_out(self, grid: Grid) -> None:
        """Start the grids afresh, and count the remembered views and then this search's own."""
        config = self._config
        self.region = Region(grid, config.belief.layers, config.belief.layer_height)
        self._couplings = {
            name: Coupling(grid, correlation, config.belief)
            for name, correlation in self._correlations.items()
        }
        self._evidence = {name: self._no_evidence(name) for name in [self.target, *self._couplings]}
        self._obstruction = Obstruction(self.region)
        self._prior = prior(self.region, self.target, config, self._area)
        self._folded: Floats = np.zeros(grid.shape)
        self._cached_odds: Floats | None = None
        self._cached_snapshot: Snapshot | None = None

        for age, (view, weight) in enumerate(self._remembered):
            self._count(-1 - age, view, weight)
        if self._remembered:
            # What is remembered of the target becomes its prior, so only a new sighting finds it.
            known = self._evidence[self.target].log_likelihood
            posterior = self._prior * np.exp(np.maximum(known - known.max(), -600))
            self._prior = (1 - MOVED) * posterior / posterior.sum() + MOVED * self._prior
            self._evidence[self.target] = self._no_evidence(self.target)
        for index, view in enumerate(self._log.views):
            self._count(index, view)

    def _count(self, index: int, view: View, weight: float = 1.0, retract: bool = False) -> None:
        self._cached_odds = self._cached_snapshot = None
        if view.blind:
            return
        seen = self._footprint(view)
        for name, evidence in self._evidence.items():
            missed = seen
            if canonical(name) in view.unplaced:
                missed = seen._replace(coverage=np.zeros_like(seen.coverage))
            if retract:
                evidence.retract(index, missed)
            else:
                evidence.add(index, view, self._positions(view, name), missed, weight)
        if view.depth is not None and not retract:
            self._obstruction.add(seen)
        if self._config.belief.update == "per_step":
            self._folded = self._log_context()
            self._evidence |= {name: self._no_evidence(name) for name in self._couplings}

    def probabilities(self) -> Floats:
        """(nx, ny, layers) the belief, given that the target is present."""
        log_odds = self._log_odds()
        weights = np.exp(log_odds - log_odds.max())
        return np.asarray(weights / weights.sum())

    def marginal(self) -> Floats:
        """(nx, ny) the belief summed over height."""
        return np.asarray(self.probabilities().sum(axis=2))

    def most_likely(self) -> Point:
        """The likeliest place: the mean of the reports there, or else the centre of the voxel."""
        voxel = np.unravel_index(self._log_odds().argmax(), self.region.shape)
        leads = self._leads(self.target)
        owner = lead_of_voxels(self.region, leads, self._config.rates(self.target).sigma)[voxel]
        return _point(leads[owner].position if owner >= 0 else self.region.centres(np.array(voxel)))

    def landmarks(self) -> dict[str, list[Point]]:
        """Where each correlated class was reported repeatedly, and not outweighed by misses."""

        def is_supported(name: str, lead: Lead) -> bool:
            voxel = tuple(self.region.voxels(lead.position[None])[0])
            return lead.count > 1 and bool(self._evidence[name].log_likelihood[voxel] > 0)

        return {
            name: [_point(lead.position) for lead in self._leads(name) if is_supported(name, lead)]
            for name in self._couplings
        }

    def snapshot(self) -> Snapshot:
        """The belief as the planner needs it. The same views give the same snapshot."""
        if self._newest is None:
            raise InputError("Nothing has been observed. Call observe(pose, detections) first.")
        pose, camera = self._newest
        self._cached_snapshot = self._cached_snapshot or self._draw_snapshot(pose, camera)
        view = self._log.views[self._log.find(pose) or 0]
        reported = self._positions(view, self.target)
        return replace(self._cached_snapshot, pose=pose, camera=camera, reported=reported)

    def _draw_snapshot(self, pose: Pose, camera: Camera) -> Snapshot:
        config, evidence = self._config, self._evidence[self.target]
        rng = np.random.default_rng([self._seed, len(self._log.views)])
        leads, sigma = self._leads(self.target), evidence.rates.sigma
        odds, interest = self._log_odds(), self._obstruction.interest
        drawn = draw_hypotheses(self.region, odds, interest, leads, sigma, config, pose, rng)
        voxels = self.region.voxels(drawn.points)
        hope = np.where(drawn.lead[:, None] > 0, 1, self._obstruction.hope(voxels))
        unseen = [name for name in self._couplings if not self._evidence[name].reports]
        landmarks = tuple(unseen[: config.planner.landmark_lookahead])
        places = np.empty((len(drawn.points), len(landmarks), 3))
        places[:, :, 2] = rng.choice(self.region.heights, places.shape[:2])
        for column, name in enumerate(landmarks):
            likelihood = self._evidence[name].log_likelihood
            places[:, column, :2] = self._couplings[name].sample(likelihood, drawn.points, rng)
        return Snapshot(
            target=self.target,
            pose=pose,
            camera=camera,
            best_guess=_point(drawn.best_guess),
            confidence=drawn.confidence,
            points=drawn.points,
            weights=drawn.weights,
            exposure=evidence.exposure(voxels) * hope,
            lead=drawn.lead,
            landmarks=landmarks,
            landmark_points=places,
            reported=np.zeros((0, 3)),
            viewed=self._log.poses,
        )

    def _log_odds(self) -> Floats:
        """The log odds of each voxel against the target's being absent.

        Landmarks say where the target would be, and are not taken to say whether it is there.
        """
        if self._cached_odds is None:
            context = self._log_context()
            expected = self._prior * np.exp(np.maximum(context - context.max(), -600))[:, :, None]
            presence = min(self._config.belief.presence, 1 - 1e-12)
            with np.errstate(divide="ignore"):
                odds = np.log(expected * (presence / (1 - presence) / expected.sum()))
            self._cached_odds = odds + self._evidence[self.target].log_likelihood
        return self._cached_odds

    def _log_context(self) -> Floats:
        """(nx, ny) the log of the product of the landmarks' factors."""
        context = self._folded.copy()
        for name, coupling in self._couplings.items():
            context += coupling.log_factor(self._evidence[name].log_likelihood)
        return context

    def _leads(self, name: str) -> list[Lead]:
        evidence = self._evidence[name]
        reports = (row[:3] for rows in evidence.reports.values() for row in rows)
        return gather_leads(reports, evidence.rates.sigma)

    def _no_evidence(self, name: str) -> Evidence:
        settings, rates = self._config.belief, self._config.rates(name)
        by_aspect = name == self.target
        return Evidence(self.region, rates, settings.exposure, settings.lookalikes, by_aspect)

    def _positions(self, view: View, name: str) -> Floats:
        """(n, 3) a view's reports of one class, less those far outside the region."""
        points = np.array(view.reports.get(canonical(name), []), dtype=float).reshape(-1, 3)
        if len(points):
            centres = self.region.centres(self.region.voxels(points))
            points = points[(np.abs(points - centres)[:, :2] < 1.0).all(axis=1)]
        return points

    def _footprint(self, view: View) -> Footprint:
        """Wide enough for every class's range, and for every report."""
        reach, eye = 0.0, view.camera.eye(view.pose)
        for name, evidence in self._evidence.items():
            reach = max(reach, evidence.rates.range + FALLOFF_REACH)
            for x, y, _ in self._positions(view, name):
                margin = REPORT_REACH * self.region.blur(evidence.rates.sigma)[0]
                reach = max(reach, math.hypot(x - eye.x, y - eye.y) + margin)
        return footprint(self.region, view, reach)


def _usable(
    correlations: Mapping[str, Correlation] | None, target: str, config: Config
) -> dict[str, Correlation]:
    """The correlations by the config's class names."""
    if correlations is None:
        correlations = config.learned_correlations(target)
    usable = {}
    for name, correlation in correlations.items():
        if not isinstance(correlation, Correlation):
            raise InputError(f"The correlation for {name!r} must be Near(metres) or Far(metres).")
        usable[config.class_name(name)] = correlation
    usable.pop(target, None)
    return usable


def _point(values: Floats) -> Point:
    return float(values[0]), float(values[1]), float(values[2])
