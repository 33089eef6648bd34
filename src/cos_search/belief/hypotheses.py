"""Drawing weighted places of the target from the belief, for the planner."""

import math
from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.leads import Lead
from cos_search.config import BeliefSettings, Config
from cos_search.models.geometry import Pose
from cos_search.models.region import Region

# In a building, most draws go to the part within about this many metres of the robot.
FOCUS = 6.0
# A lead owns the voxels within this many standard deviations of it.
LEAD_REACH = 3.5
DRAWS_PER_LEAD = 256


@dataclass(frozen=True)
class Hypotheses:
    """See `Snapshot` for the fields."""

    points: Floats
    weights: Floats
    lead: Floats
    best_guess: Floats
    confidence: float


def draw_hypotheses(
    region: Region,
    log_odds: Floats,
    interest: Floats,
    leads: list[Lead],
    sigma: float,
    config: Config,
    pose: Pose,
    rng: np.random.Generator,
) -> Hypotheses:
    """`log_odds` holds the odds of each voxel against the target's being absent.

    Voxels of less `interest` get fewer draws, of more weight.
    Under a strict stand-off the draws are of a target that can be approached, since nothing can
    be gained from any other.
    """
    grid, task, count = region.grid.part_at(pose), config.task, config.belief.hypotheses
    owner = lead_of_voxels(region, leads, sigma)
    log_odds = log_odds.copy()
    if task.strict:
        log_odds[grid.stand_distance > task.stand_off + grid.resolution / math.sqrt(2)] = -np.inf

    spreads = []
    for number, lead in enumerate(leads):
        spread = rng.normal(lead.position, sigma / math.sqrt(lead.count), (DRAWS_PER_LEAD, 3))
        if task.strict:
            possible = grid.nearest_stands(spread[:, :2])[0] <= task.stand_off
            mine = owner == number
            log_odds[mine] += _log_approachable(log_odds[mine], possible.mean(), config.belief)
            spread = spread[possible]
        spreads.append(spread)
    if not np.isfinite(log_odds).any():  # a region of a few cells, all owned by such a lead
        log_odds[grid.standable], owner[:] = -50.0, -1

    scale = max(float(log_odds.max()), -50.0)
    belief = np.exp(np.maximum(log_odds - scale, -600), where=np.isfinite(log_odds), out=log_odds)
    np.maximum(belief, 0, out=belief)
    belief /= belief.sum() + math.exp(-scale)
    lead_chances = np.bincount(owner.ravel() + 1, belief.ravel(), len(leads) + 1)[1:]

    focus = 1 / (1 + (np.linalg.norm(grid.centres - (pose.x, pose.y), axis=2) / FOCUS) ** 4)
    attention = (focus[:, :, None] * np.where(owner < 0, interest, 1)).ravel()
    chosen = _systematic(belief.ravel() * attention, count, rng)
    voxels = np.column_stack(np.unravel_index(chosen, region.shape))
    weights = 1 / attention[chosen]
    offsets = rng.random((count, 3)) - 0.5
    if grid.walls.pixels.size:
        # The places at which a footprint tries a cell. A sliver before a wall, which no miss
        # would ever clear, would hold the planner there for good.
        offsets[:, :2] = np.copysign(0.25, offsets[:, :2])
    points = region.centres(voxels) + offsets * region.voxel
    owners = owner.ravel()[chosen]
    for number, spread in enumerate(spreads):
        if (mine := owners == number).any():
            points[mine] = np.resize(spread, (mine.sum(), 3))

    if lead_chances.any() and lead_chances.max() >= belief.max():
        best, confidence = leads[lead_chances.argmax()].position, lead_chances.max()
    else:
        best = region.centres(np.array(np.unravel_index(belief.argmax(), region.shape)))
        confidence = belief.max()
    weights *= belief.sum() / weights.sum()
    lead_of_point = np.append(lead_chances, 0.0)[owners]
    return Hypotheses(points, weights, lead_of_point, best, min(float(confidence), 1.0))


def _log_approachable(log_odds: Floats, share: float, settings: BeliefSettings) -> float:
    """What becomes of a lead's odds, when only a `share` of its possible places can be approached.

    At the others it would be a further instance. That explains its reports just as well, and
    leaves the target anywhere else.
    """
    if share == 0:
        return -math.inf
    likelihood = np.exp(np.minimum(log_odds, 300)).sum() * (1 / settings.presence - 1)
    return math.log(share) - math.log1p(settings.extra_instances * (1 - share) * likelihood)


def lead_of_voxels(region: Region, leads: list[Lead], sigma: float) -> Ints:
    """For each voxel, the lead that owns it or -1. Of two, the more often reported one wins."""
    owner = np.full(region.shape, -1, np.int32)
    reach = LEAD_REACH * region.blur(sigma)
    for number, lead in sorted(enumerate(leads), key=lambda pair: pair[1].count):
        box = region.box(lead.position - reach, lead.position + reach)
        centres = region.centres(np.moveaxis(np.mgrid[box], 0, -1))
        owner[box][(((centres - lead.position) / reach) ** 2).sum(axis=-1) <= 1] = number
    return owner


def _systematic(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Evenly spaced draws, which vary far less than independent ones."""
    cumulative = np.cumsum(weights)
    marks = (np.arange(count) + 1 - rng.random()) / count * cumulative[-1]
    return np.asarray(np.minimum(np.searchsorted(cumulative, marks), weights.size - 1))
