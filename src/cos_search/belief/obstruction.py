"""What depth images have shown to be out of sight.

The belief keeps its weight on such places, as they have not been seen. This record only spares the
planner from looking at them again and again from a side that does not show them.
"""

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.footprint import Footprint
from cos_search.jit import kernel
from cos_search.models.aspect import ASPECTS, octant
from cos_search.models.region import Region

SEEN = -1
# Each view that finds a voxel hidden halves the hope of seeing it from that side, this many times.
MAX_HALVINGS = 6
# From farther than this, in metres, what is in the way may be something that the robot can pass.
CLOSE = 2.5
# How often hypotheses are drawn from a voxel that has only been found hidden, against any other.
HIDDEN_INTEREST = 0.1


class Obstruction:
    """For each voxel and aspect: SEEN, or the number of views that found it hidden."""

    def __init__(self, region: Region) -> None:
        self._counts = np.zeros((*region.shape, ASPECTS), np.int8)
        self.interest: Floats = np.ones(region.shape, np.float32)

    def add(self, seen: Footprint) -> None:
        """Take in a view that has depth."""
        _count(self._counts, self.interest, seen)

    def hope(self, voxels: Ints) -> Floats:
        """(K, ASPECTS) a factor on the chance that each of (K, 3) voxels is exposed."""
        return np.asarray(0.5 ** np.maximum(self._counts[tuple(voxels.T)], 0), np.float32)


@kernel
def _count(counts: Ints, interest: Floats, seen: Footprint) -> None:
    for i in range(len(seen.dx)):
        for j in range(len(seen.dy)):
            x, y, aspect = seen.x0 + i, seen.y0 + j, octant(seen.dx[i], seen.dy[j])
            close = seen.dx[i] ** 2 + seen.dy[j] ** 2 < CLOSE**2
            for z in range(counts.shape[2]):
                if seen.coverage[i, j, z] > 0:
                    counts[x, y, z, aspect], interest[x, y, z] = SEEN, 1.0
                elif close and seen.hidden[i, j, z] > 0.5 and counts[x, y, z, aspect] != SEEN:
                    counts[x, y, z, aspect] = min(counts[x, y, z, aspect] + 1, MAX_HALVINGS)
                    if counts[x, y, z].min() != SEEN:
                        interest[x, y, z] = HIDDEN_INTEREST
