"""A class's height prior: a kernel density estimate, shrunk towards an even spread."""

from collections.abc import Sequence

import numpy as np

from cos_search.arrays import Floats

STEP = 0.15
BANDWIDTHS = (0.08, 0.12, 0.2, 0.35)
# The even spread covers this many metres, and counts for this many scenes.
EVEN_SPAN = 2.4
EVEN_SCENES = 0.5


def fit_heights(scenes: Sequence[Floats]) -> dict[float, float]:
    """Density, peaking at 100, from the heights of the instances in each of two or more scenes."""
    bandwidth = max(BANDWIDTHS, key=lambda width: _held_out_score(scenes, width))
    top = max(heights.max() for heights in scenes) + 3 * bandwidth
    knots = np.arange(0, top + STEP, STEP)
    density = sum(_density(heights, knots, bandwidth) for heights in scenes)
    weights = np.asarray(density) + EVEN_SCENES / EVEN_SPAN
    weights = np.round(100 * weights / weights.max())
    changes = np.diff(weights, prepend=-1) != 0
    corners = changes | np.roll(changes, -1)
    return {
        round(float(height), 2): float(weight)
        for height, weight in zip(knots[corners], weights[corners], strict=True)
    }


def _density(heights: Floats, at: Floats, bandwidth: float) -> Floats:
    """One scene's share, so that ten drawers count no more than one. The floor reflects."""
    offsets = (at[:, None] - np.concatenate([heights, -heights])) / bandwidth
    return np.asarray(2 * np.exp(-0.5 * offsets**2).mean(axis=1) / (bandwidth * np.sqrt(2 * np.pi)))


def _held_out_score(scenes: Sequence[Floats], bandwidth: float) -> float:
    """The log-likelihood of each scene's heights given the other scenes, up to a constant."""
    at = np.arange(0, max(heights.max() for heights in scenes) + STEP, 0.02)
    shares = np.array([_density(heights, at, bandwidth) for heights in scenes])
    others = shares.sum(axis=0) - shares + EVEN_SCENES / EVEN_SPAN
    return sum(
        float(np.log(np.interp(heights, at, density)).mean())
        for heights, density in zip(scenes, others, strict=True)
    )
