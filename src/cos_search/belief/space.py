"""What the views have shown of a place, whichever targets are looked for in it."""

import numpy as np

from cos_search.arrays import Bools, Ints
from cos_search.belief.occlusion import Occlusion
from cos_search.belief.surfaces import Surfaces
from cos_search.belief.unexplored import Unexplored
from cos_search.belief.views import View
from cos_search.belief.visible_region import VisibleRegion, visible_region
from cos_search.config import Config
from cos_search.maps.displacement import MapChange
from cos_search.maps.grid import Grid
from cos_search.maps.patches import Patches
from cos_search.maps.region import Region


class SeenSpace:
    """It takes views that have been `levelled`."""

    def __init__(self, grid: Grid, config: Config) -> None:
        self.region = Region(grid, config.belief.layers, config.belief.layer_height)
        self.surfaces: Surfaces | None = None
        """From the first view that has depth."""
        self.shown: Bools = np.zeros(grid.shape, bool)
        """The cells that some view has had in sight."""
        self.occlusion = Occlusion(self.region)
        self.unexplored = Unexplored(grid)
        self._patches: Patches | None = None
        self._access: tuple[Ints, Bools] | None = None

    def take_up(self, change: MapChange) -> None:
        """Go on with a new edition of the map that keeps the cells."""
        self.region = Region(change.new, self.region.layers, self.region.layer_height)
        self.shown = change.carry(self.shown)
        self.occlusion.take_up(change)
        if self.surfaces:
            self.surfaces.take_up(change, self.region)
        self.unexplored.take_up(change, self.surfaces.solid() if self.surfaces else None)
        self._patches, self._access = self._patches and Patches(change.new, self._patches), None

    def add(self, view: View, reach: float, occludes: bool) -> VisibleRegion:
        """Take in a view, and give what it shows within `reach` metres."""
        if view.depth is not None:
            self.surfaces = self.surfaces or Surfaces(self.region)
            self.surfaces.add(view)
        seen = self.visible(view, reach)
        self.shown[seen.x0 :, seen.y0 :][: len(seen.dx), : len(seen.dy)] |= seen.shown
        if view.depth is not None and occludes:
            self.occlusion.add(seen)
        return seen

    def visible(self, view: View, reach: float) -> VisibleRegion:
        """What a view shows within `reach` metres. Only depth can say that of unexplored space."""
        frontiers = self.unexplored.frontiers
        seen = visible_region(
            self.region, view, reach, self.surfaces.octants if self.surfaces else None
        )
        if view.depth is None and len(frontiers.cells):
            unexplored = frontiers.depth[seen.x0 :, seen.y0 :][: len(seen.dx), : len(seen.dy)] > 0
            seen.coverage[unexplored] = seen.shown[unexplored] = False
        return seen

    @property
    def patches(self) -> Patches:
        """Those of the map's floor."""
        self._patches = self._patches or Patches(self.region.grid)
        return self._patches

    def access(self) -> Ints:
        """(nx, ny) the patch that each cell is reached from.

        That is the one before its frontier, or the one that a surface in it was seen from, or else
        the nearest.
        """
        patches, grid = self.patches, self.region.grid
        if self._access is None:
            self._access = patches.of_cell.copy(), np.zeros(grid.shape, bool)
            frontiers = self.unexplored.frontiers
            self._access[0].ravel()[frontiers.cells] = patches.of_waypoint[frontiers.waypoints]
        access, faced = self._access
        if self.surfaces and (new := ~(np.isnan(self.surfaces.seen_from[..., 0]) | faced)).any():
            faced |= new
            access[new] = patches.facing(grid.centres[new], self.surfaces.seen_from[new])
        return access
