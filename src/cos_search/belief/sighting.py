"""Where an object was last seen, and the words for that."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from cos_search.models.geometry import Point
from cos_search.outcome import format_chance, format_point

# From this chance on, an object is spoken of as seen, and as still there.
CREDIBLE = 0.5
# Later misses are worth a word once they leave only this share of its chance.
MISSED = 0.95
_UNITS = (("day", 86400), ("hour", 3600), ("minute", 60))


@dataclass(frozen=True)
class Sighting:
    """One object that the detector has reported as a class.

    `age` is in seconds. `chance` is that it is of that class and still there, and `chance_then`
    the same before any later search. Age alone lowers neither.
    """

    target: str
    position: Point
    age: float
    chance: float
    chance_then: float
    photo: bytes = field(default=b"", repr=False)
    """A JPEG of it with its box, if one was taken."""

    @property
    def has_gone(self) -> bool:
        """Whether it was credible, and later searches have missed it."""
        return self.chance < CREDIBLE <= self.chance_then


def sighting_sentences(target: str, sightings: Sequence[Sighting]) -> list[str]:
    """One for each, of which the first is the answer. With none, one that says so."""
    if not sightings:
        return [f"Never saw {target} in any search that is remembered."]
    first, *others = sightings
    credible = max(first.chance, first.chance_then) >= CREDIBLE
    opening = f"Last saw {first.target}" if credible else f"May have seen {first.target}"
    return [f"{opening} {_clause(first)}.", *(f"Another {_clause(each)}." for each in others)]


def format_age(seconds: float) -> str:
    """In the largest unit that it has two of."""
    name, length = next((unit for unit in _UNITS if seconds >= 2 * unit[1]), ("second", 1))
    count = round(seconds / length)
    return f"{count} {name}{'' if count == 1 else 's'}"


def _clause(sighting: Sighting) -> str:
    seen = f"at {format_point(sighting.position)}, {format_age(sighting.age)} ago"
    likely = f"{format_chance(sighting.chance)} likely to be there"
    if sighting.chance < MISSED * sighting.chance_then:
        return f"{seen}, but has missed it since: {likely}"
    return f"{seen}, {likely}"
