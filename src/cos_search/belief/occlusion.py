"""The sides from which depth images have shown a place to be out of sight.

The belief keeps its weight on such places, as they have not been seen. This record only spares the
planner from looking at them again and again from a side that does not show them.
"""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.visible_region import VisibleRegion
from cos_search.jit import kernel
from cos_search.maps.displacement import MapChange
from cos_search.maps.region import Region
from cos_search.models.aspect import ASPECTS, octant

# What a view that finds a voxel hidden leaves of the chance of seeing it: from that side, and
# from the sides next to it.
SAME_SIDE, NEXT_SIDE = 0.5, 0.8


class Occlusion:
    """For each voxel and aspect, a factor on the chance that a look will show it."""

    def __init__(self, region: Region) -> None:
        self._unoccluded = np.ones((*region.shape, ASPECTS), np.float32)

    def take_up(self, change: MapChange) -> None:
        """Go on with a new edition of the map."""
        self._unoccluded = change.carry(self._unoccluded, 1)

    def add(self, seen: VisibleRegion) -> None:
        """Take in a view that has depth."""
        _count(self._unoccluded, seen)

    def unoccluded(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) for (K, 3) voxels."""
        return np.asarray(self._unoccluded[tuple(voxels.T)])


@kernel
def _count(unoccluded: Floats, seen: VisibleRegion) -> None:
    for i in range(len(seen.dx)):
        for j in range(len(seen.dy)):
            x, y, aspect = seen.x0 + i, seen.y0 + j, octant(seen.dx[i], seen.dy[j])
            for z in range(unoccluded.shape[2]):
                shown, hidden = seen.coverage[i, j, z], seen.hidden[i, j, z]
                if shown > hidden:
                    unoccluded[x, y, z, aspect] = max(unoccluded[x, y, z, aspect], shown)
                elif hidden > 0:
                    unoccluded[x, y, z, aspect] *= 1 - (1 - SAME_SIDE) * hidden
                    for side in ((aspect - 1) % ASPECTS, (aspect + 1) % ASPECTS):
                        unoccluded[x, y, z, side] *= 1 - (1 - NEXT_SIDE) * hidden
