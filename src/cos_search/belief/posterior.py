"""The belief: the objects that have been seen, and a grid for an instance that has not."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Bytes, Floats
from cos_search.belief import confirmation, context, coverage
from cos_search.belief.candidate import Candidate
from cos_search.belief.height_map import HeightMap, report_ranges, sight_ranges
from cos_search.belief.history import History
from cos_search.belief.hypotheses import (
    Hypotheses,
    WeightedCandidate,
    draw_hypotheses,
    worth_of_sides,
)
from cos_search.belief.memory import Memory
from cos_search.belief.objects import ObjectList
from cos_search.belief.scope import Area, Scope
from cos_search.belief.snapshot import Snapshot
from cos_search.belief.unseen import TINY, UnseenGrid
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.maps.cells import MARGIN
from cos_search.maps.grid import Grid
from cos_search.maps.region import Region
from cos_search.maps.viewsheds import RAYS, UNIT
from cos_search.maps.walls import FURNITURE_DEPTH
from cos_search.models.camera import Camera
from cos_search.models.correlation import Correlation
from cos_search.models.detection import FALLOFF_REACH
from cos_search.models.geometry import Point, Pose

MAX_CANDIDATES = 24


class Belief:
    """Where the target is, given every view so far.

    The beliefs of several targets share one `history`, which its maker then lays out.
    """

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
        history: History | None = None,
    ) -> None:
        self.target = config.class_name(target)
        self.verifying = False
        """Whether Done has to wait for a verifier's opinion."""
        self.config, self._seed = config, seed % 2**64
        self._correlations = _usable(correlations, self.target, config)
        self._ranked: tuple[tuple[int, bool], list[WeightedCandidate]] | None = None
        self._grid = self._Grid(self.target, config, self._correlations, Scope(area))
        self._history = history or History(grid, config, memory)
        self._history.grids.append(self._grid)
        if history is None:
            self._history.lay_out(grid)
        self.observe, self.take_up = self._history.observe, self._history.take_up

    @property
    def objects(self) -> ObjectList:
        """Those that have been seen, of every class."""
        return self._history.objects

    @property
    def region(self) -> Region:
        """The voxels of the newest map."""
        return self._grid.region

    @property
    def scope(self) -> Scope:
        """Where the target is looked for."""
        return self._grid.scope

    def confine(self, scope: Scope) -> None:
        """Look only there from now on, and keep all the evidence."""
        self._grid.confine(scope)
        self._ranked = None
        scope.mark(self.objects.tracks(self.target), self.config.rates(self.target).sigma)

    def candidates(self) -> list[Candidate]:
        """The objects that may be the target, likeliest first."""
        return sorted((each.candidate for each in self._weighted()), key=lambda c: -c.log_odds)

    def best_candidate(self) -> Candidate | None:
        """The one at `most_likely`, unless that is only a place."""
        weighted = self._weighted()
        return weighted[0].candidate if self._beats_the_grid(weighted) else None

    def unseen(self) -> Floats:
        """(nx, ny, layers) given a target, the chance that it is there and has gone unreported."""
        return self._grid.with_unexplored(self._grid.unseen())

    def probabilities(self) -> Floats:
        """(nx, ny, layers) the belief, given that the target is present."""
        weights = self.unseen().copy()
        for each in self._weighted():
            weights[tuple(self.region.voxels(each.candidate.track.position))] += each.odds
        return np.asarray(weights / max(weights.sum(), TINY))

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
        grid, space = self.region.grid, self._history.space
        beside = ndimage.distance_transform_edt(~(space.shown & grid.traversable))
        reached = beside * grid.resolution <= grid.waypoint_distance + 2 * grid.resolution
        unexplored = space.unexplored.frontiers.depth[:, :, None] > 0
        beyond = {coverage.UNEXPLORED: unexplored, **self._limits()}
        expected = self._grid.with_unexplored(self._grid.expected())
        unmissed = self._grid.with_unexplored(self._grid.unmissed())
        gaps = coverage.gaps(self.region, expected, unmissed, beyond, reached)
        return coverage.Coverage(self._covered(), gaps)

    def glance(self) -> tuple[Pose, Floats]:
        """The newest pose and the chances of `candidates`, for far less work than a snapshot."""
        return self._newest_view()[0], np.array([each.chance for each in self.candidates()])

    def snapshot(self, share: float = 1.0) -> Snapshot:
        """The belief as the planner needs it, with a share of the usual number of hypotheses.

        The same views give the same snapshot.
        """
        (pose, camera), config, log = self._newest_view(), self.config, self._history.log
        rng = np.random.default_rng([self._seed, len(log.views)])
        weighted, count = self._weighted(), math.ceil(config.belief.hypotheses * share)
        drawn = draw_hypotheses(self._grid, weighted, (pose, camera), count, rng)
        voxels = self.region.voxels(drawn.points)
        unoccluded = self._history.space.occlusion.unoccluded(voxels)
        exposure = self._grid.exposure(voxels) * unoccluded
        exposure[drawn.beyond > 0] = 1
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
            beyond=drawn.beyond,
            candidates=np.array([(*c.position, c.chance) for c in candidates]).reshape(-1, 4),
            certainty=drawn.certainty,
            found_within=self._found_within(candidates[0]) if candidates else math.inf,
            covered=self._covered(),
            landmarks=landmarks,
            landmark_points=places,
            viewed=log.poses,
        )

    def _newest_view(self) -> tuple[Pose, Camera]:
        if self._history.newest is None:
            raise InputError("Nothing has been observed. Call observe(pose, detections) first.")
        return self._history.newest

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
        camera = self._history.newest[1] if self._history.newest else self.config.camera
        return coverage.limits(self.region, camera, self.config.rates(self.target))

    def _covered(self) -> float:
        grid, unexplored = self._grid, float(self._grid.unexplored().sum())
        return coverage.covered(grid.expected(), grid.unmissed(), self._limits(), unexplored)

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

    def _admitted(self) -> list[Candidate]:
        """The likeliest candidates on the map and in the scope."""
        candidates, tracks = self.objects.candidates(self.target), self.objects.tracks(self.target)
        on_map = self.region.holds(np.reshape([each.position for each in candidates], (-1, 3)))
        inside = itertools.compress(candidates, on_map)
        return [each for each in inside if self.scope.admits(each, tracks)][:MAX_CANDIDATES]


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
