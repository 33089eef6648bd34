"""Views that outlast a search.

Memory keeps the views themselves and not their likelihood grids. So it covers every class, weighs
each view by its age, and holds on any map of the same place.
"""

import math
import time
from collections.abc import Callable
from itertools import compress
from pathlib import Path

from cos_search.belief.kept_views import MAX_FORMER, MAX_VIEWS, KeptView, thinned
from cos_search.belief.last_seen import Recollection, with_class
from cos_search.belief.memory_file import Content, read_memory, write_memory
from cos_search.belief.photos import Photo, Photos
from cos_search.belief.sighting import Sighting
from cos_search.belief.views import View, ViewLog
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.maps.displacement import MapChange
from cos_search.maps.grid import Grid
from cos_search.maps.walls import NO_WALLS
from cos_search.models.geometry import Detection
from cos_search.names import canonical

# A view whose weight has faded below this is left out.
FAINT = 0.02


class Memory:
    """The newest view from each spot, up to 3,000. A view's weight halves every `half_life`.

    Times are seconds of `clock`. Hand one Memory to each `Agent` in turn.
    """

    def __init__(self, half_life: float = 1800.0, clock: Callable[[], float] = time.time) -> None:
        if not half_life > 0:
            raise InputError(f"The memory's half_life must be above 0 seconds, not {half_life}.")
        self._half_life, self._clock = half_life, clock
        self.floor = 0.0
        """Its z in the map's frame. Views give heights above it, and sightings the map's z."""
        self._former: list[KeptView] = []
        """Views that have lost their place, with reports that would have gone with them. No search
        recalls them."""
        self._search = 0
        self._kept: list[KeptView]
        self._log: ViewLog
        self._grid: Grid | None = None
        """The map that its views were last known to fit."""
        self.clear()

    def __len__(self) -> int:
        return len(self._kept)

    def clear(self) -> None:
        """Forget everything."""
        self._hold(Content((), (), (), self.floor))

    def record(self, view: View) -> None:
        """Keep a view, in place of an older one from its spot."""
        index, now = self._log.find(view.pose), self._clock()
        if index is None:
            kept = KeptView(view, now, self._search)
        else:
            kept = self._kept[index].followed_by(view, now, self._search)
        if index is not None or len(self) >= MAX_VIEWS:
            self._log.remove(index or 0)
            if (dropped := self._kept.pop(index or 0)).reports_more_than(view):
                self._retire([dropped])
        self._log.append(view)
        self._kept.append(kept)

    def take_up(self, grid: Grid, change: MapChange | None = None) -> None:
        """Recall no more the views from where the map has moved since the last one.

        A caller who has compared the two maps already can hand over that `change`.
        """
        last, self._grid = self._grid, grid
        if last is None or last is grid:
            return
        if change is None or change.old is not last:
            change = MapChange(last, grid)
        displaced = change.displaced(self._log.poses[:, :2])
        if displaced.any():
            self._retire([each for each in compress(self._kept, displaced) if each.view.reports])
            self._kept = list(compress(self._kept, ~displaced))
            self._log = self._log.without(displaced)

    def _retire(self, views: list[KeptView]) -> None:
        self._former += views
        if len(self._former) > MAX_FORMER:
            self._former = thinned(self._former, MAX_FORMER * 5 // 6)

    def recall(self) -> list[tuple[View, float]]:
        """A new search begins with these: the views that still count, oldest first, and weights."""
        if self._kept:
            self._search = max(self._search, self._kept[-1].search + 1)
        now = self._clock()
        weighted = (
            (each.view, 0.5 ** (max(now - each.time, 0) / self._half_life)) for each in self._kept
        )
        return [pair for pair in weighted if pair[1] >= FAINT]

    def last_seen(
        self, target: str, config: Config | None = None, grid: Grid | None = None
    ) -> list[Sighting]:
        """Where objects of a class were last seen, however long ago. Empty if none ever was.

        The newest that is likely to be still there comes first. `config` is the searches', and by
        default coco. Views without depth need `grid`, or they count as misses through walls.
        """
        if not isinstance(config, Config | None):
            raise InputError('last_seen takes a Config, such as Config.preset("coco").')
        work = self.recollection(target, config or Config.preset("coco"), grid).work()
        try:
            while True:
                next(work)
        except StopIteration as end:
            return list(end.value)

    def recollection(self, target: str, config: Config, grid: Grid | None) -> Recollection:
        """The work of `last_seen`, for a caller who has other things to do meanwhile."""
        views = sorted([*self._former, *self._kept], key=lambda each: (each.search, each.time))
        target, config = with_class(target, config, views)
        walls, photos = grid.walls if grid else NO_WALLS, Photos(self._photos.all)
        return Recollection(target, config, walls, views, photos, self._clock(), self.floor)

    def wants_photo(self, seen: Detection, quality: float) -> bool:
        """Whether a photograph of this quality would be much better than the one that it has."""
        label = canonical(seen.label)
        return self._photos.wants(label, seen.position, _size(seen), self._search, quality)

    def keep_photo(self, seen: Detection, jpeg: bytes, quality: float = 1.0) -> None:
        """Keep a photograph for `last_seen`. Each object has the best of its latest search."""
        if not (isinstance(seen, Detection) and math.isfinite(quality)):
            raise InputError("keep_photo takes a Detection, a JPEG's bytes and a finite quality.")
        photo = Photo(canonical(seen.label), seen.position, self._search, quality, jpeg)
        self._photos.offer(photo, _size(seen))

    def save(self, path: str | Path) -> None:
        """Write a JSON file, atomically."""
        write_memory(path, Content(self._kept, self._former, self._photos.all, self.floor))

    def load(self, path: str | Path) -> None:
        """Replace the content with a saved file's. A file that cannot be read changes nothing."""
        self._hold(read_memory(path))

    def _hold(self, content: Content) -> None:
        self._kept, self._log = list(content.views), ViewLog()
        for each in self._kept:
            self._log.append(each.view)
        self._former, self._grid = list(content.former), None
        self._photos, self.floor = Photos(content.photos), content.floor
        self._search = max((each.search for each in self._kept), default=0)


def _size(seen: Detection) -> float | None:
    return max(seen.size) if seen.size else None
