"""What a candidate's place, and the rest of the search, add to the evidence of its own reports."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief.candidate import Candidate
from cos_search.belief.confirmation import BARE_REPORTS
from cos_search.belief.recognition import instance_log_odds
from cos_search.belief.unseen import UnseenGrid

# False reports fall as if evenly over so many cubic metres. A place speaks for a candidate where
# the target is expected more densely than that.
SCATTER = 15.0
# Things turn up in odd places, so that changes its odds by at most these factors. Without depth the
# grid cannot tell a table's top from the air above it, and has less of a say.
FITS, FITS_WITHOUT_DEPTH = (0.03, 3.0), (0.4, 1.5)
# Having looked elsewhere speaks only for a best candidate that is likelier than not by itself,
# and only once this share has been searched, so that a short search agrees with a replay.
SEARCHED = 0.2


def weigh(candidates: Sequence[Candidate], grid: UnseenGrid) -> list[tuple[Candidate, float]]:
    """Each of them with its final chance, and its odds against the grid as it was before any view.

    They are given likeliest first.
    """
    if not candidates:
        return []
    by_place = grid.config.belief.identify_by_place
    log_odds, odds = (_identified_by_place if by_place else _tempered_by_place)(candidates, grid)
    return [
        (replace(each, log_odds=final), weight)
        for each, final, weight in zip(candidates, log_odds.tolist(), odds.tolist(), strict=True)
    ]


def _identified_by_place(
    candidates: Sequence[Candidate], grid: UnseenGrid
) -> tuple[Floats, Floats]:
    """The paper's way: the prior at a candidate's place counts in full toward what it is."""
    settings = grid.config.belief
    odds = np.exp([each.log_odds for each in candidates]) * grid.plausibility(_places(candidates))
    elsewhere = grid.left() + settings.absence_odds
    return np.array(instance_log_odds(odds, elsewhere, settings.extra_instances)), odds


def _tempered_by_place(candidates: Sequence[Candidate], grid: UnseenGrid) -> tuple[Floats, Floats]:
    """Its place says how much a candidate is worth a look, and little of what it is."""
    if grid.surfaces:
        fits = np.clip(SCATTER * grid.densities(_places(candidates)), *FITS)
    else:
        fits = np.clip(grid.plausibility(_places(candidates)), *FITS_WITHOUT_DEPTH)
    log_odds = np.array([each.log_odds for each in candidates])
    reports = np.array([len(each.track.sums) for each in candidates])
    odds = np.exp(log_odds) * np.maximum(fits, doubt_of_places(fits, reports, 1))
    scored = np.array([each.track.scored for each in candidates])
    if scored[0]:
        unseen, absent = grid.left(), grid.config.belief.absence_odds
        log_odds[0] += elimination_log_ratio(log_odds, fits, unseen, absent)
    if grid.surfaces:
        separate = np.array([each.separate_reports for each in candidates])
        log_odds += np.log(doubt_of_places(fits, separate, BARE_REPORTS)) * ~scored
    return log_odds, odds


def _places(candidates: Sequence[Candidate]) -> list[tuple[Floats, float]]:
    return [(each.track.position, each.track.error) for each in candidates]


def elimination_log_ratio(log_odds: Floats, fits: Floats, unseen: float, absent: float) -> float:
    """What it says for the first candidate that little chance is left of a target anywhere else.

    Scores level off, so for many a real object this is the only evidence still to be had. A decoy
    is a small object too, and lies where those do, so its place counts for half. The odds that the
    target is `absent` bound the gain.
    """
    if unseen > 1 - SEARCHED or log_odds[0] < 0:
        return 0.0
    others = np.exp(log_odds[1:]) * np.minimum(fits[1:], 1)
    elsewhere = unseen + float((others / (1 + others)).sum())
    return max(math.log(math.sqrt(fits[0]) * (1 + absent) / max(elsewhere + absent, 1e-12)), 0)


def doubt_of_places(fits: Floats, reports: Ints, in_full_until: int) -> Floats:
    """Factors of at most 1 on the odds of candidates that lie in unlikely places.

    Accidents fall on any surface, a cupboard's door too. Many reports are no accident, so past some
    number of them this fades, and a real object is found wherever it lies.
    """
    return np.asarray(np.minimum(fits, 1) ** (np.minimum(in_full_until / reports, 1) ** 2))
