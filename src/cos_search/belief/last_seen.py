"""Where a class was last seen, worked out from remembered views by a search's own model.

Each object is weighed as a new search would weigh it, except that no view has faded: an old
sighting is no less true, and its age is given beside it.
"""

import math
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cos_search.belief.kept_views import KeptView
from cos_search.belief.keyframes import Rows, bearings, row_of
from cos_search.belief.objects import ObjectList
from cos_search.belief.photos import Photos
from cos_search.belief.sighting import CREDIBLE, Sighting
from cos_search.belief.tracks import Track
from cos_search.belief.views import View
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.maps.walls import Walls
from cos_search.names import canonical, resolve
from cos_search.outcome import DOUBTFUL

MAX_SIGHTINGS = 8
# A long memory holds hundreds of stray reports of a class. Only so many objects are weighed.
MAX_WEIGHED = 32
# Metres, beyond an object's radius, within which other reports can be of it or compete with it.
AROUND = 1.0


@dataclass(frozen=True)
class Recollection:
    """One question to a memory as it stood. Later views do not disturb the answer."""

    target: str
    config: Config
    walls: Walls
    views: Sequence[KeptView]
    """The oldest first."""
    photos: Photos
    now: float
    floor: float

    def work(self) -> Generator[None, None, list[Sighting]]:
        """Gives the sightings, the best answer first. It yields often, to let a search go on."""
        label = canonical(self.target)
        reporting = [each for each in self.views if each.view.reports.get(label)]
        if not reporting:
            return []
        objects = ObjectList(self.config)
        for each in reporting:
            objects.observe(replace(each.view, reports={label: each.view.reports[label]}), 1.0)
            yield
        rows = []
        for each in self.views:
            rows.append(row_of(each.view))
            yield
        table, ranked = np.concatenate(rows, dtype=rows[0].dtype), []
        tracks = sorted(objects.tracks(label), key=lambda t: (len(t.sums) == 1, -max(t.sums)))
        for track in tracks[:MAX_WEIGHED]:
            sighting = yield from self._weigh(track, [reporting[n] for n in track.sums], table)
            ranked.append((_rank(sighting, len(track.sums)), sighting))
        best, *others = (sighting for _, sighting in sorted(ranked, key=lambda pair: pair[0]))
        return [best, *(each for each in others if each.chance_then >= DOUBTFUL)][:MAX_SIGHTINGS]

    def _weigh(
        self, track: Track, reporting: Sequence[KeptView], table: Rows
    ) -> Generator[None, None, Sighting]:
        """Searches before its first report have no say, as it may have been put there since."""
        searches = [each.search for each in reporting]
        first, last = min(searches), max(searches)
        shown = bearings(table, track.position, track.radius, self.walls).clear
        objects, reports = ObjectList(self.config), set(map(id, reporting))
        objects.use_walls(self.walls)
        chances = []
        for since, until, fading in (first, last, 1.0), (last + 1, math.inf, None):
            for each, is_shown in zip(self.views, shown.tolist(), strict=True):
                if since <= each.search <= until and (is_shown or id(each) in reports):
                    objects.observe(_around(track, each.view), fading)
                    yield
            chances.append(_chance_of(track, objects))
        x, y, z = track.position.tolist()
        photo = self.photos.of(track.label, (x, y, z), track.size)
        age = max(self.now - max(each.reported_at(track.label) for each in reporting), 0.0)
        then, chance = chances
        place = x, y, z + self.floor
        return Sighting(self.target, place, age, chance, then, photo.jpeg if photo else b"")


def with_class(name: str, config: Config, views: Iterable[KeptView]) -> tuple[str, Config]:
    """A class's spelling, and a config that knows it. One that only views know has its defaults."""
    if not isinstance(name, str):
        raise InputError("Ask for one class by its name, such as cup.")
    if config.knows(name):
        return config.class_name(name), config
    reported = sorted({label for each in views for label in each.view.reports if label})
    known = [*config.detector.classes, *config.learned]
    resolve(name, [*known, *(label for label in reported if not config.knows(label))], "class")
    classes = {**config.detector.classes, name: config.detector.default}
    detector = config.detector.model_copy(update={"classes": classes})
    return name.strip(), config.model_copy(update={"detector": detector})


def _around(track: Track, view: View) -> View:
    """With only the reports that bear on a track."""
    reach, place = AROUND + track.radius + 4 * track.error, track.place[:3]
    reports = {
        label: near
        for label, every in view.reports.items()
        if (near := tuple(each for each in every if math.dist(each.position, place) <= reach))
    }
    return replace(view, reports=reports)


def _chance_of(track: Track, objects: ObjectList) -> float:
    """That of its counterpart in another list."""
    candidates = objects.candidates(track.label)
    same = min(candidates, key=lambda c: math.dist(c.position, track.position), default=None)
    return same.chance if same else 0.0


def _rank(sighting: Sighting, views: int) -> tuple[int, float]:
    """The newest that is still there, then one from a single view, then one that has gone."""
    if sighting.chance >= CREDIBLE:
        return int(views == 1), sighting.age
    return (2, sighting.age) if sighting.has_gone else (3, -sighting.chance_then)
