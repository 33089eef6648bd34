"""The belief: the objects that have been seen, and a grid for an instance that has not."""

import copy
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Bytes, Floats
from cos_search.belief import confirmation, context, coverage
from cos_search.belief.candidate import Candidate
from cos_search.belief.height_map import HeightMap, report_ranges, sight_ranges
from cos_search.belief.hypotheses import (
    Hypotheses,
    WeightedCandidate,
    draw_hypotheses,
    worth_of_sides,
)
from cos_search.belief.levelling import level_camera
from cos_search.belief.memory import Memory
from cos_search.belief.objects import ObjectList
from cos_search.belief.scope import Area, Scope
from cos_search.belief.snapshot import Snapshot
from cos_search.belief.unseen import UnseenGrid
from cos_search.belief.views import SAME_PLACE, View, ViewLog, by_class
from cos_search.belief.visible_region import coarse_depth, fine_depth
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.maps.cells import MARGIN
from cos_search.maps.grid import Grid
from cos_search.maps.viewsheds import RAYS, UNIT
from cos_search.maps.walls import FURNITURE_DEPTH
from cos_search.models.camera import Camera
from cos_search.models.correlation import Correlation
from cos_search.models.detection import FALLOFF_REACH
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.names import canonical

MAX_CANDIDATES = 24


class Belief:
    """Where the target is, given every view so far."""

    _Grid = UnseenGrid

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
        self.objects = ObjectList(config)
        self.verifying = False
        """Whether Done has to wait for a verifier's opinion."""
        self.config, self._seed, self._memory = config, seed % 2**64, memory
        self._scope = Scope(area)
        self._correlations = _usable(correlations, self.target, config)
        self._remembered = memory.recall() if memory else []
        self._log = ViewLog(min(SAME_PLACE, grid.resolution / 2))
        self._newest: tuple[Pose, Camera] | None = None
        self._ranked: tuple[tuple[int, bool], list[WeightedCandidate]] | None = None
        for view, weight in self._remembered:
            self.objects.observe(view, weight)
        self._lay_out(grid)

    def on(self, grid: Grid) -> "Belief":
        """The same search on a new map of the same place. It takes over the list of objects."""
        moved = copy.copy(self)
        moved._log = copy.copy(self._log)
        moved._log.views = list(self._log.views)
        moved._lay_out(grid)
        return moved

    def take_over(self, earlier: "Belief") -> None:
        """Go on with all that a search for the same target has seen, in place of any own views."""
        self.objects, self._log, self._memory = earlier.objects, earlier._log, earlier._memory
        self._remembered = earlier._remembered
        self._lay_out(self.region.grid)

    def confine(self, scope: Scope) -> None:
        """Look only there from now on, and keep all the evidence."""
        self._grid.confine(scope.cells(self.region.grid))
        self._scope, self._ranked = scope, None
        scope.mark(self.objects.tracks(self.target), self.config.rates(self.target).sigma)

    def observe(
        self,
        pose: Pose,
        detections: Iterable[Detection],
        camera: Camera | None = None,
        depth: Floats | None = None,
        unplaced: Iterable[str] = (),
        blind: bool = False,
        roll: float = 0.0,
    ) -> bool:
        """Take in one frame. Returns False if it adds nothing to an earlier view. See `View`."""
        reports = by_class(detections, pose)
        self.region.grid.check_on_map(pose)
        camera = camera or self.config.camera
        view = View(pose, camera, reports, None, frozenset(map(canonical, unplaced)), blind, roll)
        if depth is not None:
            view = replace(view, depth=coarse_depth(depth), fine_depth=fine_depth(depth))
        self._newest = pose, level_camera(camera, roll, self.config.detector.input_width)
        self.objects.observe(view)

        index = None if self.config.belief.update == "per_step" else self._log.find(pose)
        is_news = True
        if index is None:
            self._log.append(view)
            self._grid.count(len(self._log.views) - 1, view)
        else:
            counted = self._log.views[index]
            view = self._log.views[index] = counted.merged(view)
            if is_news := _gist(view) != _gist(counted):
                self._grid.recount(index, counted, view)
        if self._memory is not None and not view.blind:
            self._memory.record(view)
        return is_news

    def candidates(self) -> list[Candidate]:
        """The objects that may be the target, likeliest first."""
        return sorted((each.candidate for each in self._weighted()), key=lambda c: -c.log_odds)

    def best_candidate(self) -> Candidate | None:
        """The one at `most_likely`, unless that is only a place."""
        weighted = self._weighted()
        return weighted[0].candidate if self._beats_the_grid(weighted) else None

    def unseen(self) -> Floats:
        """(nx, ny, layers) given a target, the chance that it is there and has gone unreported."""
        return self._grid.unseen()

    def probabilities(self) -> Floats:
        """(nx, ny, layers) the belief, given that the target is present."""
        weights = self.unseen().copy()
        for each in self._weighted():
            weights[tuple(self.region.voxels(each.candidate.track.position))] += each.odds
        return np.asarray(weights / weights.sum())

    def marginal(self) -> Floats:
        """(nx, ny) the belief summed over height."""
        return np.asarray(self.probabilities().sum(axis=2))

    def most_likely(self) -> Point:
        """The likeliest place: that of a candidate, or else the centre of a voxel."""
        return self._best_guess(self._weighted())[0]

    def landmarks(self) -> dict[str, list[Point]]:
        """Where each correlated class was reported repeatedly, and is more likely than not."""
        return {
            name: [each.position for each in self.objects.supported(name)]
            for name in self._correlations
        }

    def coverage(self) -> coverage.Coverage:
        """How much has been covered, and the largest parts that have not."""
        grid, beyond = self.region.grid, self._limits()
        beside = ndimage.distance_transform_edt(~(self._grid.shown & grid.traversable))
        reached = beside * grid.resolution <= grid.waypoint_distance + 2 * grid.resolution
        gaps = coverage.gaps(
            self.region, self._grid.expected(), self._grid.unmissed(), beyond, reached
        )
        return coverage.Coverage(self._covered(), gaps)

    def glance(self) -> tuple[Pose, Floats]:
        """The newest pose and the chances of `candidates`, for far less work than a snapshot."""
        return self._newest_view()[0], np.array([each.chance for each in self.candidates()])

    def snapshot(self) -> Snapshot:
        """The belief as the planner needs it. The same views give the same snapshot."""
        (pose, camera), config = self._newest_view(), self.config
        rng = np.random.default_rng([self._seed, len(self._log.views)])
        weighted = self._weighted()
        drawn = draw_hypotheses(self._grid, weighted, config, pose, rng)
        voxels = self.region.voxels(drawn.points)
        unoccluded = self._grid.unoccluded(voxels)
        exposure = self._grid.exposure(voxels) * unoccluded
        for number in np.unique(drawn.owner[drawn.owner >= 0]):
            mine = drawn.owner == number
            exposure[mine] = worth_of_sides(weighted[number], unoccluded[mine].mean(axis=0), config)

        landmarks, places = self._grid.landmarks.draw(drawn.points, rng)
        best_guess, confidence = self._best_guess(weighted)
        candidates = [each.candidate for each in weighted]
        return Snapshot(
            target=self.target,
            pose=pose,
            camera=camera,
            best_guess=best_guess,
            confidence=confidence,
            points=drawn.points,
            weights=drawn.weights,
            exposure=exposure,
            viewsheds=self._viewsheds(drawn, weighted, camera),
            owner=drawn.owner,
            candidates=np.array([(*c.position, c.chance) for c in candidates]).reshape(-1, 4),
            certainty=drawn.certainty,
            found_within=self._found_within(candidates[0]) if candidates else math.inf,
            covered=self._covered(),
            landmarks=landmarks,
            landmark_points=places,
            viewed=self._log.poses,
        )

    def _newest_view(self) -> tuple[Pose, Camera]:
        if self._newest is None:
            raise InputError("Nothing has been observed. Call observe(pose, detections) first.")
        return self._newest

    def _viewsheds(
        self, drawn: Hypotheses, weighted: list[WeightedCandidate], camera: Camera
    ) -> Bytes:
        if (surfaces := self._grid.surfaces) is None:
            return np.zeros((2, 0, RAYS), np.uint8)
        longest = min(max(self.config.rates(self.target).range + FALLOFF_REACH, MARGIN), 255 * UNIT)
        height_map = HeightMap(surfaces.tops, *surfaces.layout, float(camera.height), longest)
        ranges, free = np.empty((2, len(drawn.points), RAYS)), drawn.owner < 0
        ranges[:, free] = sight_ranges(height_map, drawn.points[free], FURNITURE_DEPTH)
        for number in np.unique(drawn.owner[~free]):
            track = weighted[number].candidate.track
            eye = self.objects.seen_from(track)
            ranges[:, drawn.owner == number] = report_ranges(height_map, track.position, eye)
        return np.asarray(np.rint(ranges / UNIT).clip(0, 255), np.uint8)

    def _limits(self) -> dict[str, Bools]:
        camera = self._newest[1] if self._newest else self.config.camera
        return coverage.limits(self.region, camera, self.config.rates(self.target))

    def _covered(self) -> float:
        return coverage.covered(self._grid.expected(), self._grid.unmissed(), self._limits())

    def _found_within(self, candidate: Candidate) -> float:
        return confirmation.found_within(candidate, self.config, self.verifying)

    def _weighted(self) -> list[WeightedCandidate]:
        """The best first: a sure one in view, the nearest sure one, or else the likeliest."""
        state = self.objects.revision, self.verifying
        if self._ranked is None or self._ranked[0] != state:
            self._ranked = state, self._rank()
        return self._ranked[1]

    def _rank(self) -> list[WeightedCandidate]:
        weighted = [
            WeightedCandidate(each, odds, confirmation.certainty(each, self.config, self.verifying))
            for each, odds in context.weigh(self._admitted(), self._grid)
        ]

        def rank(each: WeightedCandidate) -> tuple[float, float, float]:
            sure = each.certainty >= self.config.planner.done_probability
            distance = min(each.candidate.distance, 1e9) if sure else math.inf
            return self._found_within(each.candidate), distance, -each.odds

        return sorted(weighted, key=rank)

    def _beats_the_grid(self, weighted: list[WeightedCandidate]) -> bool:
        """Whether the first is a better guess than any voxel."""
        top = self.unseen().max()
        return any(each.candidate.chance > 0.5 or each.odds > top for each in weighted[:1])

    def _best_guess(self, weighted: list[WeightedCandidate]) -> tuple[Point, float]:
        if self._beats_the_grid(weighted):
            return weighted[0].candidate.position, weighted[0].candidate.chance
        unseen = self.unseen()
        x, y, z = self.region.centres(np.array(np.unravel_index(unseen.argmax(), unseen.shape)))
        absent = self.config.belief.absence_odds
        return (float(x), float(y), float(z)), float(unseen.max() / (unseen.sum() + absent))

    def _lay_out(self, grid: Grid) -> None:
        """Start the grid afresh, and count the remembered views and then this search's own."""
        self._grid = self._Grid(
            grid, self.target, self.config, self._correlations, self._remembered, self.objects
        )
        self.region = self._grid.region
        self.objects.use_walls(grid.walls)
        self.confine(self._scope)
        for index, view in enumerate(self._log.views):
            self._grid.count(index, view)

    def _admitted(self) -> list[Candidate]:
        """The likeliest candidates on the map and in the scope."""
        candidates, tracks = self.objects.candidates(self.target), self.objects.tracks(self.target)
        on_map = self.region.holds(np.reshape([each.position for each in candidates], (-1, 3)))
        inside = itertools.compress(candidates, on_map)
        return [each for each in inside if self._scope.admits(each, tracks)][:MAX_CANDIDATES]


def _gist(view: View) -> object:
    """All that the grids take from a view's frames."""
    steady = {label: places for label in view.reports if (places := view.steady(label))}
    return steady, view.unplaced, view.blind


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
