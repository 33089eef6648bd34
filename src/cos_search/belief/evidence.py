"""The accumulated likelihood L_i of one class.

One view multiplies the likelihood of an exposed instance at y by

    1 - p(y) + TP * sum over reports z of N(z; y, sigma) / clutter(z)

relative to there being no instance, where p is the chance of a report. This is the paper's
detection model, allowing any number of reports. Its range factor is absent from the second term
because it scales true and false reports alike. Logarithms keep long searches from underflowing.
"""

import math

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.recognition import MAX_TP, MIN_FP
from cos_search.belief.views import View
from cos_search.belief.visible_region import VisibleRegion
from cos_search.config import Config
from cos_search.jit import inline, kernel
from cos_search.maps.displacement import MapChange
from cos_search.maps.region import Region
from cos_search.models.aspect import ASPECTS, octant
from cos_search.models.detection import FALLOFF_REACH, detection_chance
from cos_search.names import canonical

# False reports fall on other objects, which fill a layer about this many metres thick.
CLUTTER_THICKNESS = 0.4
# Standard deviations past which a report says nothing of a voxel.
REPORT_REACH = 6.0


class Evidence:
    """All that the views so far say of where an instance of one class is.

    With levels of `exposure`, an instance is exposed or hidden for a whole aspect. Without, that
    is drawn anew at each view, which needs far less memory and serves for landmarks.
    """

    def __init__(
        self,
        region: Region,
        name: str,
        config: Config,
        exposure: Floats | None = None,
        misses_only: bool = False,
    ) -> None:
        self._label, self._misses_only = canonical(name), misses_only
        self.rates = rates = config.rates(name)
        by_aspect = exposure is not None
        self._region = region
        self._lookalikes = config.belief.lookalikes
        self._blur = region.blur(rates.sigma)
        self._tp = min(rates.tp, MAX_TP) * (
            1.0 if by_aspect else float(np.mean(config.belief.exposure))
        )
        self._levels = np.ones(1) if exposure is None else exposure
        self._if_exposed = np.zeros((*region.shape, ASPECTS if by_aspect else 0))
        self._by_level = np.zeros((*region.shape, len(self._levels)))
        self.log_likelihood: Floats = np.zeros(region.shape)
        self.reports: dict[int, Floats] = {}
        """For each view that had any, rows of x, y, z and the clutter density there."""

    def take_up(self, change: MapChange, region: Region) -> None:
        """Go on with a new edition of the map."""
        self._region = region
        self._if_exposed, self._by_level, self.log_likelihood = map(
            change.carry, (self._if_exposed, self._by_level, self.log_likelihood)
        )

    def reach(self, view: View) -> float:
        """Metres from the camera that take in the class's range, and each of a view's reports."""
        eye, margin = view.camera.eye(view.pose), REPORT_REACH * self._blur[0]
        reports = (math.hypot(x - eye.x, y - eye.y) + margin for x, y, _ in self._positions(view))
        return float(max([self.rates.range + FALLOFF_REACH, *reports]))

    def count(self, index: int, view: View, seen: VisibleRegion, weight: float = 1.0) -> None:
        """Take in view number `index`, or with a negative weight undo that."""
        if self._label in view.unplaced:
            seen = seen._replace(coverage=np.zeros_like(seen.coverage))
        if weight < 0:
            self._apply(self.reports.pop(index, np.zeros((0, 4))), seen, weight)
            return
        if len(places := self._positions(view)):
            # A report above the top layer or below the floor still marks its cell.
            places[:, 2] = np.clip(places[:, 2], 0, self._region.layers * self._region.layer_height)
            self.reports[index] = np.column_stack([places, self._clutter(view, places)])
        self._apply(self.reports.get(index, np.zeros((0, 4))), seen, weight)

    def set_exposure(self, levels: Floats) -> None:
        """Take as many other levels, for the views that have been counted too."""
        self._levels, seen = levels, self._if_exposed.any(axis=3)
        hidden = np.log(np.maximum(1 - levels[:, None], 1e-300))
        shown = np.log(levels[:, None]) + self._if_exposed[seen][:, None]
        self._by_level[seen] = by_level = np.logaddexp(hidden, shown).sum(axis=2)
        self.log_likelihood[seen] = np.logaddexp.reduce(by_level, axis=1) - math.log(len(levels))

    def exposure(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) the chance that an instance in each of (K, 3) voxels is exposed."""
        return _posterior_exposure(self._if_exposed, self._by_level, self._levels, voxels)

    def _positions(self, view: View) -> Floats:
        """(n, 3) a view's reports of the class, less those far outside the region."""
        steady = [] if self._misses_only else view.steady(self._label)
        points = np.array(steady, dtype=float).reshape(-1, 3)
        return points[self._region.holds(points)] if len(points) else points

    def _clutter(self, view: View, places: Floats) -> Floats:
        """False reports per cubic metre at each place.

        A detector that took the salt for the pepper will do so again, so a false report is far
        likelier where there has been a report before.
        """
        area = math.radians(view.camera.hfov_deg) / 2 * (self.rates.range + 1) ** 2
        density = np.full(len(places), 1 / (area * CLUTTER_THICKNESS))
        if self.reports:
            earlier = np.concatenate(list(self.reports.values()))[:, :3]
            spread = math.sqrt(2) * self._blur
            gaps = (((places[:, None] - earlier) / spread) ** 2).sum(axis=2).min(axis=1)
            density += np.exp(-gaps / 2) / (math.tau**1.5 * spread.prod() * self._lookalikes)
        return np.asarray(max(self.rates.fp, MIN_FP) * density)

    def _apply(self, reports: Floats, seen: VisibleRegion, weight: float) -> None:
        region = self._region
        _accumulate(
            (self.log_likelihood, self._by_level, self._if_exposed),
            self._levels,
            seen,
            reports,
            (region.corner, region.voxel, self._blur),
            (self._tp, float(self.rates.range), float(weight)),
        )


@inline
def _log_hidden_or_exposed(level: float, log_if_exposed: float) -> float:
    """log(1 - v + v * M): one aspect's likelihood, with its exposure summed out."""
    if level == 1.0:
        return log_if_exposed
    if log_if_exposed > 0:
        return log_if_exposed + math.log(level + (1 - level) * math.exp(-log_if_exposed))
    return math.log(1 - level + level * math.exp(log_if_exposed))


@kernel
def _accumulate(
    totals: tuple[Floats, Floats, Floats],
    levels: Floats,
    seen: VisibleRegion,
    reports: Floats,
    layout: tuple[Floats, Floats, Floats],
    constants: tuple[float, float, float],
) -> None:
    log_likelihood, by_level, if_exposed = totals
    corner, voxel, blur = layout
    tp, full_range, weight = constants
    coverage = seen.coverage
    peak = tp / (math.tau**1.5 * blur[0] * blur[1] * blur[2])
    ratio = np.empty(coverage.shape[2])
    # A report says nothing of cells behind a wall, where no miss could ever answer it. But one
    # that comes from behind a wall shows the map to be wrong there.
    past_walls = np.zeros(len(reports), np.bool_)
    for n in range(len(reports)):
        i = math.floor((reports[n, 0] - corner[0]) / voxel[0]) - seen.x0
        j = math.floor((reports[n, 1] - corner[1]) / voxel[1]) - seen.y0
        if 0 < i < coverage.shape[0] - 1 and 0 < j < coverage.shape[1] - 1:
            past_walls[n] = seen.walled[i - 1 : i + 2, j - 1 : j + 2].all()
    for i in range(coverage.shape[0]):
        for j in range(coverage.shape[1]):
            x, y = seen.x0 + i, seen.y0 + j
            dx, dy = seen.dx[i], seen.dy[j]
            chance = detection_chance(tp, full_range, math.sqrt(dx * dx + dy * dy))
            for z in range(len(ratio)):
                ratio[z] = 1 - chance * coverage[i, j, z]
            for n in range(len(reports)):
                gap = ((corner[0] + (x + 0.5) * voxel[0] - reports[n, 0]) / blur[0]) ** 2
                gap += ((corner[1] + (y + 0.5) * voxel[1] - reports[n, 1]) / blur[1]) ** 2
                if gap < REPORT_REACH**2 and (past_walls[n] or not seen.walled[i, j]):
                    for z in range(len(ratio)):
                        rise = (((z + 0.5) * voxel[2] - reports[n, 2]) / blur[2]) ** 2
                        ratio[z] += peak * math.exp(-(gap + rise) / 2) / reports[n, 3]

            aspect = octant(dx, dy)
            for z in range(len(ratio)):
                if ratio[z] == 1.0:
                    continue
                change = weight * math.log(ratio[z])
                if if_exposed.shape[3] == 0:
                    log_likelihood[x, y, z] += change
                    continue
                before = if_exposed[x, y, z, aspect]
                if_exposed[x, y, z, aspect] = before + change
                top = -np.inf
                for v in range(len(levels)):
                    by_level[x, y, z, v] += _log_hidden_or_exposed(levels[v], before + change)
                    by_level[x, y, z, v] -= _log_hidden_or_exposed(levels[v], before)
                    top = max(top, by_level[x, y, z, v])
                total = 0.0
                for v in range(len(levels)):
                    total += math.exp(by_level[x, y, z, v] - top)
                log_likelihood[x, y, z] = top + math.log(total / len(levels))


@kernel
def _posterior_exposure(
    if_exposed: Floats, by_level: Floats, levels: Floats, voxels: Ints
) -> Floats:
    exposure = np.zeros((len(voxels), ASPECTS), np.float32)
    for k in range(len(voxels)):
        x, y, z = voxels[k]
        shares = np.exp(by_level[x, y, z] - by_level[x, y, z].max())
        shares /= shares.sum()
        for aspect in range(ASPECTS):
            odds = math.exp(min(max(if_exposed[x, y, z, aspect], -50.0), 50.0))
            for v in range(len(levels)):
                exposed = levels[v] * odds
                exposure[k, aspect] += shares[v] * exposed / (exposed + (1 - levels[v]))
    return exposure
