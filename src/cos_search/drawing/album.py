"""The best photograph so far of each candidate."""

from typing import Generic, TypeVar

from cos_search.belief import confirmation
from cos_search.belief.candidate import Candidate
from cos_search.belief.tracks import Track

# A photograph is replaced by one that is this much better: nearer, or with a higher score.
BETTER = 1.2
MAX_PHOTOS = 50

Photo = TypeVar("Photo")


class Album(Generic[Photo]):
    """When it is full, it drops the one that has gone longest without a new offer."""

    def __init__(self, blank: Photo) -> None:
        self._blank = 0.0, blank
        self._photos: dict[Track, tuple[float, Photo]] = {}

    def photo(self, track: Track) -> Photo:
        """The blank one, if there is none."""
        return self._photos.get(track, self._blank)[1]

    def wants(self, candidate: Candidate) -> bool:
        """Whether the newest frame is worth a photograph of it."""
        worthy = candidate.report is not None and candidate.chance > confirmation.WORTH_ASKING
        best = self._photos.get(candidate.track, self._blank)[0]
        return worthy and quality_of(candidate) > BETTER * best

    def offer(self, track: Track, quality: float, photo: Photo) -> None:
        """Keep it, unless there is a better one."""
        kept = self._photos.pop(track, self._blank)
        self._photos[track] = (quality, photo) if quality >= kept[0] else kept
        if len(self._photos) > MAX_PHOTOS:
            del self._photos[next(iter(self._photos))]


def quality_of(candidate: Candidate) -> float:
    """That of a photograph from the newest frame."""
    return quality_from(candidate.report.score if candidate.report else None, candidate.distance)


def quality_from(score: float | None, distance: float) -> float:
    """That of a photograph of a report with this score, from so many metres."""
    return (score or 0.5) / max(distance, 0.5)
