"""Searches that serve only to load the kernels, or to compile them the first time."""

from collections.abc import Iterator

import numpy as np

from cos_search.belief.posterior import Belief
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.models.correlation import Near
from cos_search.models.geometry import Detection, Pose


def rehearsals(config: Config) -> Iterator[tuple[Grid, Belief]]:
    """A tiny search in a room, and on a map that grows, without depth and with it."""
    config = config.updated({"detector": {"classes": {"Wanted": {}, "Landmark": {}}}})
    seen = [Detection(label, (2.0, 0.5, 1.0)) for label in ("Wanted", "Landmark")]
    room = Grid.from_reachable([(x / 4, y / 4) for x in range(12) for y in range(4)])
    hall = np.pad(np.zeros((20, 60), np.int8), 1, constant_values=100)
    half = Grid.from_occupancy(hall[:, :40], 0.05, growing=True)
    for grid, depth in (room, None), (half, None), (half, np.full((4, 4), 2.5)):
        belief = Belief(grid, "Wanted", config, {"Landmark": Near(1.0)})
        belief.observe(Pose(0.25, 0.25), seen, depth=depth)
        if grid is half:
            belief.take_up(half.updated(hall, 0.05, (0.0, 0.0, 0.0), (0.25, 0.25)))
        yield belief.region.grid, belief
