"""What a scene shows of the belief: the heat map and the marks."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from cos_search.arrays import Floats
from cos_search.belief import Belief
from cos_search.belief.candidate import Candidate
from cos_search.belief.tracks import Track
from cos_search.drawing.scene import HEAT_LEVELS, Heat, Mark, Role, Scene
from cos_search.maps.grid import Grid
from cos_search.outcome import DOUBTFUL

# A larger map is shown in coarser tiles, so that drawing it never holds a search up.
MAX_TILES = 4000
# Factors of ten below full heat at which it has faded out.
HEAT_DECADES = 1.7
# Full heat is at least so many times the mean, or a search that knows nothing would be all red.
STANDS_OUT = 5
MAX_CANDIDATES, MAX_RULED_OUT = 4, 3

Photos = Callable[[Track], bytes]


def belief_scene(belief: Belief, photos: Photos) -> Scene:
    """The part of a scene that the belief gives."""
    best = belief.best_candidate()
    place, chance = belief.best_guess()
    marks = [
        Mark(Role.BEST_GUESS, belief.target, place, chance, photos(best.track) if best else b"")
    ]
    others = [each for each in belief.candidates() if not best or each.track is not best.track]
    marks += candidate_marks(belief.target, others, photos)
    for name, places in belief.landmarks().items():
        marks += [Mark(Role.LANDMARK, name, place) for place in places]
    heat = heat_of(*belief.odds_by_cell(), belief.region.grid)
    return Scene(belief.target, heat=heat, marks=marks)


def candidate_marks(target: str, candidates: Sequence[Candidate], photos: Photos) -> list[Mark]:
    """Of candidates given likeliest first: the likeliest, and those that took most to rule out."""
    doubtful = [each for each in candidates if each.chance >= DOUBTFUL]
    dismissed = [each for each in candidates if each.chance < DOUBTFUL and each.sighted]
    dismissed.sort(key=lambda each: (-len(each.track.sums), -each.track.number))
    return [
        Mark(role, target, each.position, each.chance, photos(each.track))
        for role, chosen in (
            (Role.CANDIDATE, doubtful[:MAX_CANDIDATES]),
            (Role.RULED_OUT, dismissed[:MAX_RULED_OUT]),
        )
        for each in chosen
    ]


def heat_of(unseen: Floats, seen: Floats, grid: Grid) -> Heat:
    """From `Belief.odds_by_cell`, on a logarithmic scale.

    The unseen cells set the scale. Any candidate outweighs a house's likeliest cell a hundredfold,
    and would otherwise put out the rest long before the robot is sure of it.
    """
    cells = math.ceil(math.sqrt(unseen.size / MAX_TILES))
    unseen, seen = _pooled(unseen, cells), _pooled(seen, cells)
    tiny = np.finfo(float).tiny
    shares = unseen / max(float(unseen.sum()), tiny)
    full = max(float(shares.max()), STANDS_OUT / max(np.count_nonzero(shares), STANDS_OUT))
    chances = (unseen + seen) / max(float(unseen.sum() + seen.sum()), tiny)
    heat = 1 + np.log10(np.maximum(chances / full, tiny)) / HEAT_DECADES
    levels = np.ceil(heat.clip(0, 1) * HEAT_LEVELS).astype(np.uint8)
    return Heat(levels, grid.origin, cells * grid.resolution)


def _pooled(values: Floats, cells: int) -> Floats:
    for axis, length in enumerate(values.shape):
        values = np.add.reduceat(values, np.arange(0, length, cells), axis)
    return values
