"""The viewpoints of one edition of a map, as those of the next."""

from collections.abc import Iterable

import numpy as np

from cos_search.models.actions import HEADINGS
from cos_search.planning.lattice import Lattice


def same_views(old: Lattice, new: Lattice, views: Iterable[int]) -> list[int]:
    """Their new numbers. Those where the robot can no longer stand are left out."""
    ways = HEADINGS * old.tilts
    waypoints, facing = np.divmod(np.fromiter(views, np.int64), ways)
    gaps, nearest = new.grid.nearest_waypoints(old.grid.waypoints[waypoints])
    return list((nearest * ways + facing)[gaps < new.grid.resolution].tolist())


def same_view(old: Lattice, new: Lattice, view: int | None) -> int | None:
    """The same for one viewpoint, or for none."""
    return next(iter(same_views(old, new, [] if view is None else [view])), None)
