"""What the evidence about one landmark says of the target: the sum over y of C(y | x) L(y)."""

import math

import numpy as np
from scipy import fft

from cos_search.arrays import Floats
from cos_search.belief.prior import indoors
from cos_search.config import BeliefSettings
from cos_search.maps.grid import Grid
from cos_search.models.correlation import Correlation, Curve

# Square metres of weight spread over the whole region. Where a correlation cannot be met at all,
# this is all that is left, and the landmark may be anywhere.
SLACK_AREA = 0.25
# FFT round-off is about 1e-16 of the largest value, and must not pass for evidence.
FLOOR = 1e-12


class Coupling:
    """A correlation laid over one grid.

    The landmark is absent, or anywhere (the correlation is false), or placed by the correlation's
    weight. The weight depends on distance alone, so the sum is a convolution. Like the target,
    the landmark is seldom outside the walls.
    """

    def __init__(self, grid: Grid, correlation: Correlation, settings: BeliefSettings) -> None:
        self._grid = grid
        self._correlation = correlation
        self._settings = settings
        self._trust = correlation.trust if isinstance(correlation, Curve) else settings.hint_trust
        self._places = indoors(grid)
        self._cells = float(self._places.sum())
        self._extra_instances = settings.extra_instances
        if isinstance(correlation, Curve):
            self._extra_instances = max(settings.extra_instances, correlation.instances - 1)
        self._slack = SLACK_AREA / grid.resolution**2

        # Past its extent the weight is constant, and that part needs no convolution.
        self._tail = float(correlation.weight(np.array(correlation.extent + 1.0)))
        self._radii = [min(math.ceil(correlation.extent / grid.resolution), n) for n in grid.shape]
        dx, dy = (np.arange(-radius, radius + 1) * grid.resolution for radius in self._radii)
        self._padded = [
            fft.next_fast_len(max(n, radius + 1) + radius, real=True)
            for n, radius in zip(grid.shape, self._radii, strict=True)
        ]
        core = correlation.weight(np.hypot(dx[:, None], dy)) - self._tail
        self._spectrum = fft.rfft2(core, self._padded)
        self._normaliser = self._weighted_sums(self._places) + self._slack

    def log_factor(self, log_likelihood: Floats) -> Floats:
        """(nx, ny) the landmark's factor of the belief, up to a constant."""
        likelihood, if_absent = self._by_cell(log_likelihood)
        anywhere = likelihood.sum() / self._cells
        placed = (self._weighted_sums(likelihood) + self._slack * anywhere) / self._normaliser
        if_present = self._trust * placed + (1 - self._trust) * anywhere
        presence = self._settings.presence
        factor = presence * if_present + (1 - presence) * if_absent
        return np.asarray(np.log(np.maximum(factor, FLOOR * factor.max() + 1e-300)))

    def sample(self, log_likelihood: Floats, targets: Floats, rng: np.random.Generator) -> Floats:
        """(K, 2) a place for the landmark given each of (K, 3) places of the target."""
        likelihood = self._by_cell(log_likelihood)[0].ravel() + 1e-300
        cells = rng.choice(likelihood.size, 64, p=likelihood / likelihood.sum())
        places = self._grid.centres.reshape(-1, 2)[cells]
        weights = self._correlation.weight(np.linalg.norm(targets[:, None, :2] - places, axis=2))
        weights += self._slack / self._cells
        weights *= self._trust / weights.sum(axis=1, keepdims=True)
        cumulative = np.cumsum(weights + (1 - self._trust) / len(places), axis=1)
        return np.asarray(places[(cumulative[:, :-1] < rng.random((len(targets), 1))).sum(axis=1)])

    def _by_cell(self, log_likelihood: Floats) -> tuple[Floats, float]:
        """The likelihood of the landmark in each cell, and of its absence, on a common scale."""
        region = self._grid.region
        inside = log_likelihood[region]
        density = min(self._extra_instances / (self._cells * inside.shape[1]), 0.5)
        if density > 0:
            # Any voxel may hold a further instance, which would explain its reports as well. So
            # instances that are surely there weigh the same, however often each has been seen.
            values, scale = 1 / (density + (1 - density) * np.exp(-np.maximum(inside, -600))), 0.0
        else:
            scale = max(float(inside.max()), 0.0)
            values = np.exp(inside - scale)
        likelihood = np.zeros(region.shape)
        likelihood[region] = values.mean(axis=1) * self._places[region]
        return likelihood, math.exp(-scale)

    def _weighted_sums(self, values: Floats) -> Floats:
        full = fft.irfft2(fft.rfft2(values, self._padded) * self._spectrum, self._padded)
        (x, y), (nx, ny) = self._radii, values.shape
        return np.asarray(np.maximum(full[x : x + nx, y : y + ny] + self._tail * values.sum(), 0))
