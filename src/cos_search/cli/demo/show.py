"""What the demo shows of its search as it goes."""

import itertools
import time
from typing import TYPE_CHECKING

from cos_search.drawing.animation import Shot
from cos_search.drawing.picture import Box
from cos_search.drawing.scene import Scene
from cos_search.drawing.stage import occupancy_of
from cos_search.maps.grid import Grid
from cos_search.models.geometry import Point

if TYPE_CHECKING:
    from cos_search.drawing.viewer.view import RerunView

# Seconds of the timeline for a step in a room, and in a house, whose searches are far longer.
ROOM_STEP, HOUSE_STEP = 0.8, 0.3


class Show:
    """Passes each scene to a view, and keeps `shots` for an animation, if either is wanted."""

    def __init__(self, view: "RerunView | None", live: bool, animates: bool) -> None:
        self._view, self._live = view, live
        self.shots: list[Shot] | None = [] if animates else None
        self._steps, self._step_time, self._shown_at = itertools.count(), ROOM_STEP, 0.0
        self._growing: Grid | None = None

    def set_up(self, grid: Grid, furniture: list[Box]) -> None:
        """The whole place. A map that is growing is then shown in its stead."""
        self._step_time = HOUSE_STEP if grid.walls.pixels.size else ROOM_STEP
        if self._view:
            self._view.show_map(occupancy_of(grid))
            self._view.show_furniture(
                [(at, size) for _, at, size in furniture if _is_shown(at, size)]
            )

    def take(self, scene: Scene, growing: Grid | None = None) -> None:
        """A live view holds the search to a pace that the eye can follow."""
        if self._live:
            time.sleep(max(self._shown_at + self._step_time - time.monotonic(), 0))
            self._shown_at = time.monotonic()
        if self._view:
            with self._view.fuse:
                if growing and growing is not self._growing:
                    self._growing = growing
                    self._view.show_map(occupancy_of(growing))
                self._view.show(scene, next(self._steps) * self._step_time)


def _is_shown(centre: Point, size: Point) -> bool:
    """Only what is large and stands on the floor. Cupboards on the walls would hide the rest."""
    return size[0] * size[1] >= 0.25 and centre[2] - size[2] / 2 < 0.3
