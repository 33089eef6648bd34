"""Every view of a search, and what has been made of them, for all of its targets together."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief.levelling import level_camera, levelled
from cos_search.belief.memory import Memory
from cos_search.belief.objects import ObjectList
from cos_search.belief.space import SeenSpace
from cos_search.belief.unseen import UnseenGrid
from cos_search.belief.views import SAME_PLACE, View, ViewLog, by_class
from cos_search.belief.visible_region import VisibleRegion, coarse_depth, fine_depth
from cos_search.config import Config
from cos_search.maps.displacement import MapChange
from cos_search.maps.grid import Grid
from cos_search.models.camera import Camera
from cos_search.models.geometry import Detection, Pose
from cos_search.names import canonical


class History:
    """Counts each view once in the space and the list of objects, and in each target's grid.

    Add the targets' `grids`, and then call `lay_out`.
    """

    def __init__(self, grid: Grid, config: Config, memory: Memory | None) -> None:
        self._config, self._memory = config, memory
        if memory is not None:
            memory.take_up(grid)
        self._remembered = memory.recall() if memory else []
        self.objects = ObjectList(config)
        self.log = ViewLog(min(SAME_PLACE, grid.resolution / 2))
        self.newest: tuple[Pose, Camera] | None = None
        self.grids: list[UnseenGrid] = []
        self.space: SeenSpace
        for view, weight in self._remembered:
            self.objects.observe(view, weight)

    def lay_out(self, grid: Grid) -> None:
        """Start the grids afresh, and count the remembered views and then this search's own."""
        self.space = SeenSpace(grid, self._config)
        self.objects.use_walls(grid.walls)
        for each in self.grids:
            each.lay_out(self.space, self.objects)
        for age, (view, weight) in enumerate(self._remembered):
            self._count(-1 - age, view, weight)
        if self._remembered:
            for each in self.grids:
                each.begin_search()
        for index, view in enumerate(self.log.views):
            self._count(index, view)

    def take_over(self, earlier: "History") -> None:
        """Go on with all that another search has seen, in place of any own views."""
        change = MapChange(earlier.space.region.grid, self.space.region.grid)
        self.objects, self.log, self._memory = earlier.objects, earlier.log, earlier._memory
        self._remembered = earlier._remembered
        self._drop_displaced(change)
        self.lay_out(change.new)

    def take_up(self, grid: Grid) -> None:
        """Go on with a new map of the same place.

        The evidence stays in its cells, however many views there have been. They are counted again
        only if the map has moved under them, if it lacked the place of one, or if one without depth
        relied on a finished map.
        """
        change = MapChange(self.space.region.grid, grid)
        views = chain(self.log.views, (view for view, _ in self._remembered))
        holds = grid.growth is not None or all(v.blind or v.depth is not None for v in views)
        carries = holds and change.keeps_cells and self._config.belief.update == "exact"
        if (
            self._drop_displaced(change)
            or not carries
            or change.regained(self.log.poses[:, :2]).any()
        ):
            self.lay_out(grid)
            return
        self.space.take_up(change)
        self.objects.use_walls(grid.walls)
        for each in self.grids:
            each.take_up(change)

    def observe(
        self,
        pose: Pose,
        detections: Iterable[Detection],
        camera: Camera | None = None,
        depth: Floats | None = None,
        unplaced: Iterable[str] = (),
        blind: bool = False,
        roll: float = 0.0,
    ) -> bool:
        """Take in one frame. Returns False if it adds nothing to an earlier view. See `View`."""
        reports, grid = by_class(detections, pose), self.space.region.grid
        if grid.growth is None:  # A growing map lags behind the robot.
            grid.check_on_map(pose)
        camera = camera or self._config.camera
        view = View(pose, camera, reports, None, frozenset(map(canonical, unplaced)), blind, roll)
        if depth is not None:
            view = replace(view, depth=coarse_depth(depth), fine_depth=fine_depth(depth))
        self.newest = pose, level_camera(camera, roll, self._config.detector.input_width)
        self.objects.observe(view)

        index = None if self._config.belief.update == "per_step" else self.log.find(pose)
        is_news = True
        if index is None:
            self.log.append(view)
            self._count(len(self.log.views) - 1, view)
        else:
            counted = self.log.views[index]
            view = self.log.views[index] = counted.merged(view)
            is_news = _gist(view) != _gist(counted)
            if is_news and counted.blind:
                self._count(index, view)
            elif is_news:
                self._recount(index, counted, -1.0)
                self._recount(index, view, 1.0)
        if self._memory is not None and not view.blind:
            self._memory.record(view)
        return is_news

    def _count(self, index: int, view: View, weight: float = 1.0) -> None:
        if view.blind:
            return
        view = levelled(view, self._config.detector.input_width)
        # A view that saw a target and could not place it should put the planner off no side.
        occludes = view.unplaced.isdisjoint(canonical(each.target) for each in self.grids)
        if index >= 0:
            self.space.unexplored.add(view)
        self._weigh(index, view, self.space.add(view, self._reach(view), occludes), weight)

    def _recount(self, index: int, view: View, weight: float) -> None:
        """Undo a view's evidence, with a negative weight, or put it back."""
        view = levelled(view, self._config.detector.input_width)
        self._weigh(index, view, self.space.visible(view, self._reach(view)), weight)

    def _weigh(self, index: int, view: View, seen: VisibleRegion, weight: float) -> None:
        for each in self.grids:
            each.count(index, view, seen, weight)

    def _reach(self, view: View) -> float:
        return max(each.reach(view) for each in self.grids)

    def _drop_displaced(self, change: MapChange) -> bool:
        """Drop the views from where the map has moved, and give whether there were any.

        Nothing says where they belong now, and a miss in the wrong place could clear the target's.
        What they reported still draws the robot, but has to be seen again.
        """
        if self._memory is not None:
            self._memory.take_up(change.new, change)
        places = [(view.pose.x, view.pose.y) for view, _ in self._remembered]
        own = change.displaced(self.log.poses[:, :2])
        remembered = change.displaced(np.reshape(places, (-1, 2)))
        if not (own.any() or remembered.any()):
            return False
        self.log = self.log.without(own)
        pairs = zip(self._remembered, remembered, strict=True)
        self._remembered = [each for each, gone in pairs if not gone]
        self.objects.doubt(change.displaced)
        return True


def _gist(view: View) -> object:
    """All that the grids take from a view's frames."""
    steady = {label: places for label in view.reports if (places := view.steady(label))}
    return steady, view.unplaced, view.blind
