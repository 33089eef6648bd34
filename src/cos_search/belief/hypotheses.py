"""Drawing weighted places of the target from the belief, for the planner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.candidate import Candidate
from cos_search.belief.snapshot import FRONTIER_REACH
from cos_search.belief.unseen import UnseenGrid
from cos_search.config import Config
from cos_search.maps.grid import Grid
from cos_search.models.aspect import ASPECTS
from cos_search.models.camera import USABLE_VIEW, Camera
from cos_search.models.geometry import Pose

# In a building, most draws go to the part within about this many metres of the robot.
FOCUS = 6.0
DRAWS_PER_CANDIDATE = 256
# No candidate outweighs the whole grid by more, so that the planner takes the nearest sure one.
MAX_ODDS = 200.0
# A candidate in doubt gets the views in which a real one would be reported this often, up to a
# limit. After that its weight halves every so many views.
PATIENCE, MAX_PATIENCE, HALVING = 12, 40, 2
# Each view from one side lowers the worth of another from that side by this factor.
SAME_SIDE = 0.85
# However faint or far the frontiers are, they get this many draws for each of the others.
FRONTIER_DRAWS = 0.1


@dataclass(frozen=True)
class WeightedCandidate:
    """A candidate, as the planner is to weigh it against the grid."""

    candidate: Candidate
    odds: float
    """That it is the target, against the whole grid as it was before any view."""
    certainty: float
    """The chance that Done is right at it."""


@dataclass(frozen=True)
class Hypotheses:
    """See `Snapshot` for the fields."""

    points: Floats
    weights: Floats
    owner: Ints
    beyond: Floats
    certainty: Floats


def draw_hypotheses(
    belief: UnseenGrid,
    weighted: Sequence[WeightedCandidate],
    view: tuple[Pose, Camera],
    count: int,
    rng: np.random.Generator,
) -> Hypotheses:
    """From the grid, the candidates and the unexplored space together.

    Under a strict stand-off the draws are of a target that can be approached, since nothing can
    be gained from any other.
    """
    (pose, camera), config, region = view, belief.config, belief.region
    unseen, unexplored = belief.unseen(), belief.unexplored()
    grid, task, absent = region.grid.part_at(pose), config.task, config.belief.absence_odds
    if task.strict:
        approachable = grid.waypoint_distance <= task.stand_off + grid.resolution / math.sqrt(2)
        unseen = unseen * approachable[:, :, None]
    if not unseen.sum() > 1e-200:  # An area with no place that can be approached.
        unseen = np.repeat(grid.traversable[:, :, None] * 1e-20, region.layers, axis=2)
    elsewhere = unseen.sum() + unexplored.sum() + absent
    spreads, odds, certainty = _spread(weighted, grid, config, elsewhere, rng)

    frontiers = belief.space.unexplored.frontiers
    doorsteps = grid.centres.reshape(-1, 2)[frontiers.doorsteps]
    places = np.array([each.candidate.position[:2] for each in weighted]).reshape(-1, 2)
    masses = np.concatenate([unseen.ravel(), odds, unexplored])
    attention = np.concatenate(
        [
            _focus(grid.centres, pose).repeat(region.layers),
            *(_focus(p, pose) for p in (places, doorsteps)),
        ]
    )
    seen, behind = slice(unseen.size, unseen.size + len(odds)), slice(unseen.size + len(odds), None)
    if (len(odds) and not task.strict) or unexplored.any():
        drawn = masses * attention
        on_the_grid = drawn[: unseen.size].sum()
        if not task.strict:
            # Even sure candidates may be out of reach, so the grid keeps half the draws.
            attention[seen] /= max(drawn[seen].sum() / (on_the_grid + drawn[behind].sum()), 1)
        if unexplored.any():
            others = on_the_grid + masses[seen] @ attention[seen]
            attention[behind] *= max(FRONTIER_DRAWS * others / drawn[behind].sum(), 1)
    chosen = _systematic(masses * attention, count, rng)

    owner = np.where(chosen < behind.start, np.maximum(chosen - unseen.size, -1), -1)
    voxels = np.column_stack(np.unravel_index(np.minimum(chosen, unseen.size - 1), region.shape))
    points, beyond = _within(voxels, belief, rng), np.zeros(count)
    for number, spread in enumerate(spreads):
        if (mine := owner == number).any():
            points[mine] = np.resize(spread, (mine.sum(), 3))
    if (mine := chosen >= behind.start).any():
        cells = chosen[mine] - behind.start
        points[mine, :2], points[mine, 2] = doorsteps[cells], _height_in_view(camera)
        beyond[mine] = frontiers.depth.ravel()[frontiers.cells[cells]]
    weights = 1 / attention[chosen]
    weights *= masses.sum() / (masses.sum() + absent) / weights.sum()
    return Hypotheses(points, weights, owner, beyond, certainty)


def _focus(places: Floats, pose: Pose) -> Floats:
    return np.asarray(1 / (1 + (np.linalg.norm(places - (pose.x, pose.y), axis=-1) / FOCUS) ** 4))


def _within(voxels: Ints, belief: UnseenGrid, rng: np.random.Generator) -> Floats:
    """A place in each voxel."""
    region, offsets = belief.region, rng.random((len(voxels), 3)) - 0.5
    if belief.surfaces:
        return belief.surfaces.draw_within(voxels, rng)
    if region.grid.walls.pixels.size:
        # The places at which a view tries a cell. A sliver before a wall, which no miss
        # would ever clear, would hold the planner there for good.
        offsets[:, :2] = np.copysign(0.25, offsets[:, :2])
    return np.asarray(region.centres(voxels) + offsets * region.voxel)


def _height_in_view(camera: Camera) -> float:
    """That of a point which the camera frames as it comes up to a frontier."""
    lowest, highest = camera.slopes(USABLE_VIEW)
    return float(camera.height + np.clip(0, lowest, highest) * FRONTIER_REACH)


def worth_of_sides(weighted: WeightedCandidate, unoccluded: Floats, config: Config) -> Floats:
    """(ASPECTS,) how far the planner may count on a look from each side to settle a candidate.

    `unoccluded` is what depth says of each side. A report from there says more.
    """
    looks = weighted.candidate.looks
    missed = np.bincount(looks.side, looks.weight * looks.falloff * (1 - looks.share), ASPECTS)
    reported = np.bincount(looks.side, looks.weight * looks.share, ASPECTS)
    clear = np.where(reported > 0, 1.0, unoccluded)
    # Only scores make a report from a new side worth more than one from an old side.
    sure = weighted.certainty >= config.planner.done_probability
    if sure or not weighted.candidate.track.scored:
        rate = (reported + 1) / (weighted.candidate.rates.tp * (reported + missed) + 1)
        again = 1.0 if sure else np.minimum(rate, 1)
        return np.where(
            reported > 0, again, clear * np.mean(config.belief.exposure) * SAME_SIDE**missed
        )
    return np.asarray(clear * SAME_SIDE ** np.maximum(missed + reported - 2, 0))


def _spread(
    weighted: Sequence[WeightedCandidate],
    grid: Grid,
    config: Config,
    elsewhere: float,
    rng: np.random.Generator,
) -> tuple[list[Floats], Floats, Floats]:
    """For each candidate: places that it may have, its odds for planning, and its certainty."""
    spreads: list[Floats] = []
    odds, certainty = [], []
    for each in weighted:
        candidate, weight, sure = each.candidate, min(each.odds, MAX_ODDS), each.certainty
        spread = rng.normal(candidate.position, candidate.track.error, (DRAWS_PER_CANDIDATE, 3))
        if sure >= config.planner.done_probability:
            weight = max(weight, min(math.exp(candidate.log_odds), MAX_ODDS))
        if config.task.strict:
            # At a place that cannot be approached it would be a further instance. That explains
            # its reports just as well, and leaves the target anywhere else.
            possible = grid.nearest_waypoints(spread[:, :2])[0] <= config.task.stand_off
            share, spread = float(possible.mean()), spread[possible]
            weight *= share / (1 + config.belief.extra_instances * (1 - share) * weight)
            sure = min(sure, weight / (weight + elsewhere))
        patience: float = MAX_PATIENCE
        if sure < config.planner.done_probability:
            patience = PATIENCE / max(candidate.rates.tp, PATIENCE / MAX_PATIENCE)
            weight *= 0.5 ** (max(candidate.effort - patience, 0) / HALVING)
        # Unreported from nearby, it may be behind glass, in a mirror, or not where it was placed.
        if candidate.sighted and not config.task.strict:
            weight *= 0.5 ** (max(candidate.idle - patience, 0) / HALVING)
        spreads.append(spread)
        odds.append(weight)
        certainty.append(sure)
    return spreads, np.array(odds), np.array(certainty)


def _systematic(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Evenly spaced draws, which vary far less than independent ones."""
    cumulative = np.cumsum(weights)
    marks = (np.arange(count) + 1 - rng.random()) / count * cumulative[-1]
    return np.asarray(np.minimum(np.searchsorted(cumulative, marks), weights.size - 1))
