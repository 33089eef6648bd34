"""The photographs that a memory keeps: one for each object."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from cos_search.errors import InputError
from cos_search.models.geometry import Point

MAX_PHOTOS, MAX_TOTAL_BYTES = 200, 12_000_000
MAX_PHOTO_BYTES = 2_000_000
# Metres, beyond half its size, within which two places of one class are taken for one object.
SAME_OBJECT = 0.3
# Within a search, a photograph is worth taking again if it would be this much better.
BETTER = 1.5


@dataclass(frozen=True)
class Photo:
    """A picture of the object of a class at a place."""

    label: str
    position: Point
    search: int
    """As in `KeptView`."""
    quality: float
    jpeg: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if not (isinstance(self.jpeg, bytes) and self.jpeg.startswith(b"\xff\xd8")):
            raise InputError("A photograph must be the bytes of a JPEG file.")
        if len(self.jpeg) > MAX_PHOTO_BYTES:
            raise InputError(f"A photograph may have {MAX_PHOTO_BYTES / 1e6:g} MB. Scale it down.")


class Photos:
    """When there are too many, the class that has the most loses its oldest."""

    def __init__(self, photos: Iterable[Photo] = ()) -> None:
        self.all = list(photos)
        """The oldest first."""
        self._trim()

    def of(self, label: str, position: Point, size: float | None) -> Photo | None:
        """That of an object whose longer side has `size` metres."""
        photos = (each for each in self.all if each.label == label)
        nearest = min(photos, key=lambda each: math.dist(each.position, position), default=None)
        reach = SAME_OBJECT + (size or 0) / 2
        return nearest if nearest and math.dist(nearest.position, position) <= reach else None

    def wants(
        self, label: str, position: Point, size: float | None, search: int, quality: float
    ) -> bool:
        """Whether such a photograph would be the first of its search, or much the best."""
        kept = self.of(label, position, size)
        return kept is None or kept.search < search or quality > BETTER * kept.quality

    def offer(self, photo: Photo, size: float | None) -> None:
        """Keep it, unless its search has taken a better one."""
        if kept := self.of(photo.label, photo.position, size):
            if (kept.search, kept.quality) > (photo.search, photo.quality):
                return
            self.all.remove(kept)
        self.all.append(photo)
        self._trim()

    def _trim(self) -> None:
        while len(self.all) > MAX_PHOTOS or sum(len(p.jpeg) for p in self.all) > MAX_TOTAL_BYTES:
            [(label, _)] = Counter(each.label for each in self.all).most_common(1)
            self.all.remove(next(each for each in self.all if each.label == label))
