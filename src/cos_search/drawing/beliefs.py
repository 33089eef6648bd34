"""What a scene shows of the belief: the heat map and the marks."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage

from cos_search.arrays import Floats
from cos_search.belief import Belief
from cos_search.belief.candidate import Candidate
from cos_search.belief.tracks import Track
from cos_search.drawing.scene import HEAT_LEVELS, Heat, Mark, Role, Scene
from cos_search.maps.grid import Grid
from cos_search.outcome import LEAST_GUESS

# A larger map is shown in coarser tiles, so that drawing it never holds a search up.
MAX_TILES = 4000
# Factors of ten below full heat at which it has faded out.
HEAT_DECADES = 1.2
# Full heat is at least so many times the mean, or a search that knows nothing would be all red.
STANDS_OUT = 4
# The belief is smoothed over so many cells. On a laser map much of it lies along the walls, as any
# of them may be furniture, and unsmoothed it looks like them.
GLOW = 1.0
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
    heat = heat_of(*belief.odds_by_cell(LEAST_GUESS), belief.region.grid)
    return Scene(belief.target, heat=heat, marks=marks)


def candidate_marks(target: str, candidates: Sequence[Candidate], photos: Photos) -> list[Mark]:
    """Of candidates given likeliest first: the likeliest, and those that took most to rule out."""
    doubtful = [each for each in candidates if each.chance >= LEAST_GUESS]
    dismissed = [each for each in candidates if each.chance < LEAST_GUESS and each.sighted]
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
    tiny = np.finfo(float).tiny
    unseen, seen = _pooled(unseen, cells), _pooled(seen, cells)
    total = max(float(unseen.sum() + seen.sum()), tiny)
    unseen = ndimage.gaussian_filter(unseen, GLOW / cells)
    shares = unseen / max(float(unseen.sum()), tiny)
    full = max(float(shares.max()), STANDS_OUT / max(int(np.count_nonzero(shares)), STANDS_OUT))
    # A candidate glows over its own tile and the next, however sure it is.
    glow = ndimage.gaussian_filter(np.minimum(seen / total, 4 * full), 0.8)
    chances = unseen / total + glow
    heat = 1 + np.log10(np.maximum(chances / full, tiny)) / HEAT_DECADES
    levels = np.ceil(heat.clip(0, 1) * HEAT_LEVELS).astype(np.uint8)
    return Heat(levels, grid.origin, cells * grid.resolution)


def _pooled(values: Floats, cells: int) -> Floats:
    (across, up), (nx, ny) = (-(-length // cells) for length in values.shape), values.shape
    padded = np.zeros((across * cells, up * cells))
    padded[:nx, :ny] = values
    return np.asarray(np.einsum("xayb->xy", padded.reshape(across, cells, up, cells)))
