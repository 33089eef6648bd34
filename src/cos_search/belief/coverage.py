"""How much of the place a search has covered, and what it could not see."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from cos_search.arrays import Bools, Floats
from cos_search.maps.region import Region
from cos_search.models.camera import Camera
from cos_search.models.detection import FALLOFF_WIDTH, DetectorRates
from cos_search.outcome import Gap

TOO_HIGH, TOO_LOW = "too high for the camera", "too low for the camera"
OUT_OF_REACH = "too far from where the robot can stand"
NOT_REACHED = "not reached, perhaps behind a shut door"
UNEXPLORED = "not yet on the map"
HIDDEN = "hidden from where the robot stood"
# A place counts as unseen while it keeps this share of its weight.
UNSEEN = 0.5
MAX_GAPS, LEAST_SHARE = 3, 0.002


@dataclass(frozen=True)
class Coverage:
    """What a search can say of a target that it has not found."""

    covered: float
    """The chance that it would have been reported by now, were it where the camera can see."""
    gaps: tuple[Gap, ...]
    """The largest first."""


def limits(region: Region, camera: Camera, rates: DetectorRates) -> dict[str, Bools]:
    """For each reason, the voxels that no view can show. They broadcast to the region's shape."""
    reach = rates.range + FALLOFF_WIDTH
    lowest, highest = camera.height + reach * camera.slopes()
    half = region.layer_height / 2
    return {
        TOO_HIGH: (region.heights - half > highest) & (region.heights > camera.height),
        TOO_LOW: (region.heights + half < lowest) & (region.heights < camera.height),
        OUT_OF_REACH: region.grid.waypoint_distance[:, :, None] > reach,
    }


def covered(expected: Floats, unseen: Floats, beyond: dict[str, Bools], unexplored: float) -> float:
    """See `Coverage`. `unseen` is what the misses have left of `expected`."""
    cells, layers = ~beyond[OUT_OF_REACH].ravel(), ~(beyond[TOO_HIGH] | beyond[TOO_LOW])
    before, left = (cells @ each.reshape(len(cells), -1) @ layers for each in (expected, unseen))
    before, left = before + unexplored, left + unexplored
    return float(np.clip(1 - left / before, 0, 1)) if before > 0 else 1.0


def gaps(
    region: Region, expected: Floats, unseen: Floats, beyond: dict[str, Bools], reached: Bools
) -> tuple[Gap, ...]:
    """`reached` marks the (nx, ny) cells that the robot has come within sight of."""
    left, found = np.where(unseen > UNSEEN * expected, unseen, 0), []
    reasons = {**beyond, NOT_REACHED: ~reached[:, :, None], HIDDEN: np.ones(1, bool)}
    for reason, voxels in reasons.items():
        mine, left = left * voxels, left * ~voxels
        cells = ndimage.uniform_filter(mine.sum(axis=2), 5, mode="constant")
        parts = ndimage.label(cells > 0.2 * cells.max())[0]
        shares = np.bincount(parts.ravel(), mine.sum(axis=2).ravel())
        for part in 1 + np.argsort(-shares[1:])[:MAX_GAPS]:
            peak = np.where((parts == part)[:, :, None], mine * cells[:, :, None], 0).argmax()
            x, y, z = region.centres(np.array(np.unravel_index(peak, mine.shape))).tolist()
            found.append(Gap((x, y, z), float(shares[part]), reason))
    found.sort(key=lambda gap: -gap.share)
    return tuple(gap for gap in found[:MAX_GAPS] if gap.share >= LEAST_SHARE)
