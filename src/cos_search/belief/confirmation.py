"""When a candidate is the find, and when it is worth a second opinion. `replay` asks the same."""

import math

from cos_search.belief.candidate import Candidate
from cos_search.config import Config
from cos_search.models.detection import FALLOFF_WIDTH

# A candidate less likely than this could not be made sure by any opinion,
WORTH_ASKING = 0.1
# and none is asked about more often than this.
MAX_OPINIONS = 5
# Somewhere in a whole house, a few false reports fall on one object in a row. So where reports are
# all that there is to go by, a find takes this many, from a step apart.
BARE_REPORTS = 4


def certainty(candidate: Candidate, config: Config, verifying: bool) -> float:
    """Its chance, or 0 while it is only remembered, or awaits a verifier or further reports."""
    track = candidate.track
    unverified = verifying and not track.opinions
    otherwise_known = track.scored or track.opinions or config.belief.identify_by_place
    scarce = not otherwise_known and candidate.separate_reports < BARE_REPORTS
    return candidate.chance if candidate.sighted and not (unverified or scarce) else 0.0


def found_within(candidate: Candidate, config: Config, verifying: bool) -> float:
    """The least stand-off at which the newest frame finds it. Infinite while it is in doubt."""
    sure = certainty(candidate, config, verifying) >= config.planner.done_probability
    return candidate.shown_within if sure else math.inf


def wants_opinion(candidate: Candidate, config: Config) -> bool:
    """Whether the verifier should see the newest frame's box of it."""
    asked = len(candidate.track.opinions)
    if candidate.report is None:
        return False
    if candidate.chance >= config.planner.done_probability:
        return asked == 0
    reach = max(config.task.stand_off, candidate.rates.range)
    near = candidate.distance <= reach + FALLOFF_WIDTH
    return (
        near and candidate.new_aspect and asked < MAX_OPINIONS and candidate.chance > WORTH_ASKING
    )
