"""The sides from which depth images have shown a place to be out of sight.

The belief keeps its weight on such places, as they have not been seen. This record only spares the
planner from looking at them again and again from a side that does not show them.
"""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.footprint import Footprint
from cos_search.jit import kernel
from cos_search.maps.region import Region
from cos_search.models.aspect import ASPECTS, octant

# What a view that finds a voxel hidden leaves of the hope of seeing it: from that side, and from
# the sides next to it.
SAME_SIDE, NEXT_SIDE = 0.5, 0.8


class Obstruction:
    """For each voxel and aspect, a factor on the chance that a look will show it."""

    def __init__(self, region: Region) -> None:
        self._hope = np.ones((*region.shape, ASPECTS), np.float32)

    def add(self, seen: Footprint) -> None:
        """Take in a view that has depth."""
        _count(self._hope, seen)

    def hope(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) for (K, 3) voxels."""
        return np.asarray(self._hope[tuple(voxels.T)])


@kernel
def _count(hope: Floats, seen: Footprint) -> None:
    for i in range(len(seen.dx)):
        for j in range(len(seen.dy)):
            x, y, aspect = seen.x0 + i, seen.y0 + j, octant(seen.dx[i], seen.dy[j])
            for z in range(hope.shape[2]):
                shown, hidden = seen.coverage[i, j, z], seen.hidden[i, j, z]
                if shown > hidden:
                    hope[x, y, z, aspect] = max(hope[x, y, z, aspect], shown)
                elif hidden > 0:
                    hope[x, y, z, aspect] *= 1 - (1 - SAME_SIDE) * hidden
                    for side in ((aspect - 1) % ASPECTS, (aspect + 1) % ASPECTS):
                        hope[x, y, z, side] *= 1 - (1 - NEXT_SIDE) * hidden
