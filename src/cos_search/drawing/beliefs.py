"""What a scene shows of the belief: the heat map and the marks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from cos_search.arrays import Floats
from cos_search.belief import Belief
from cos_search.belief.candidate import Candidate
from cos_search.belief.tracks import Track
from cos_search.drawing.scene import HEAT_LEVELS, WORTH_A_LOOK, Heat, Mark, Role, Scene
from cos_search.maps.grid import Grid
from cos_search.models.geometry import Point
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
# Several targets share so many marks, or their labels would hide the map.
MAX_OBJECTS = 12

Photos = Callable[[Track], bytes]


def belief_scene(belief: Belief, photos: Photos) -> Scene:
    """The part of a scene that the belief gives."""
    return joint_scene([belief], photos)


def joint_scene(beliefs: Sequence[Belief], photos: Photos) -> Scene:
    """The same for several on one grid. A tile is as red as any one of them makes it."""
    marks, heats = list[Mark](), []
    for belief in beliefs:
        own = candidate_marks(belief.target, belief.candidates(), photos, belief.best_candidate())
        unseen = np.einsum("xyz->xy", belief.unseen())
        heats.append(heat_of(unseen, own, belief.region.grid, belief.config.belief.absence_odds))
        marks += own[: max(MAX_OBJECTS // len(beliefs), 2)]
    targets = [belief.target for belief in beliefs]
    landmarks = {name: at for belief in beliefs for name, at in belief.landmarks().items()}
    for name, places in landmarks.items():
        marks += [Mark(Role.LANDMARK, name, place) for place in places if name not in targets]
    heat = replace(heats[0], levels=np.max([each.levels for each in heats], axis=0))
    if not any(mark.role is Role.BEST_GUESS for mark in marks):
        marks.insert(0, Mark(Role.LIKELIEST, targets[0], _reddest(heat), 0.0))
    return Scene(targets[0], heat=heat, marks=marks, more_targets=tuple(targets[1:]))


def candidate_marks(
    target: str, candidates: Sequence[Candidate], photos: Photos, best: Candidate | None
) -> list[Mark]:
    """Of candidates given likeliest first: the likeliest, and those that took most to rule out."""
    guesses = [best] if best and best.chance >= WORTH_A_LOOK else []
    candidates = [each for each in candidates if all(each.track is not g.track for g in guesses)]
    doubtful = [each for each in candidates if each.chance >= LEAST_GUESS]
    dismissed = [each for each in candidates if each.chance < LEAST_GUESS and each.sighted]
    dismissed.sort(key=lambda each: (-len(each.track.sums), -each.track.number))
    return [
        Mark(role, target, each.position, each.chance, photos(each.track))
        for role, chosen in (
            (Role.BEST_GUESS, guesses),
            (Role.CANDIDATE, doubtful[:MAX_CANDIDATES]),
            (Role.RULED_OUT, dismissed[:MAX_RULED_OUT]),
        )
        for each in chosen
    ]


def heat_of(unseen: Floats, marks: Sequence[Mark], grid: Grid, absence_odds: float = 0.0) -> Heat:
    """From the (nx, ny) belief in a target that has gone unreported, and the candidates.

    The likeliest cell is red, on a logarithmic scale. All fade as the best guess grows sure, or as
    it grows likely that there is no target. On that scale any candidate would be red, so each glows
    by its own chance instead.
    """
    cells, tiny = math.ceil(math.sqrt(unseen.size / MAX_TILES)), np.finfo(float).tiny
    side = cells * grid.resolution
    tiles = ndimage.gaussian_filter(_pooled(unseen, cells), GLOW / cells)
    mean = tiles.sum() / max(int(np.count_nonzero(tiles)), STANDS_OUT)
    shares = tiles / max(tiles.max(), STANDS_OUT * mean, tiny)
    guesses = [mark for mark in marks if mark.role in (Role.BEST_GUESS, Role.CANDIDATE)]
    shares *= 1 - max((mark.chance for mark in guesses), default=0)
    shares *= unseen.sum() / max(unseen.sum() + absence_odds, tiny)
    for mark in guesses:
        shares += mark.chance * _glow((np.array(mark.position[:2]) - grid.origin) / side, tiles)
    heat = 1 + np.log10(np.maximum(shares, tiny)) / HEAT_DECADES
    return Heat(np.ceil(heat.clip(0, 1) * HEAT_LEVELS).astype(np.uint8), grid.origin, side)


def _glow(centre: Floats, tiles: Floats) -> Floats:
    """A bell of height 1 and a tile's width, around a place that is given in tiles."""
    across, up = (np.arange(n) + 0.5 - at for n, at in zip(tiles.shape, centre, strict=True))
    return np.outer(np.exp(-(across**2) / 2), np.exp(-(up**2) / 2))


def _reddest(heat: Heat) -> Point:
    """Of the tiles with the highest level, the one with the reddest neighbours."""
    levels = heat.levels + ndimage.uniform_filter(heat.levels / (HEAT_LEVELS + 1), 3)
    tile = np.array(np.unravel_index(levels.argmax(), levels.shape))
    x, y = ((tile + 0.5) * heat.side + heat.origin).tolist()
    return x, y, 0.0


def _pooled(values: Floats, cells: int) -> Floats:
    (across, up), (nx, ny) = (-(-length // cells) for length in values.shape), values.shape
    padded = np.zeros((across * cells, up * cells))
    padded[:nx, :ny] = values
    return np.asarray(np.einsum("xayb->xy", padded.reshape(across, cells, up, cells)))
