"""What one track's reports, scores, size and misses say of it, with no regard to other labels."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.belief import recognition
from cos_search.belief.candidate import NEARBY
from cos_search.belief.keyframes import Keyframes, bearings, sides
from cos_search.belief.recognition import Looks
from cos_search.belief.tracks import EVIDENCE, FRAMES, SCORED, Track
from cos_search.config import BeliefSettings
from cos_search.maps.walls import Walls
from cos_search.models.aspect import ASPECTS
from cos_search.models.detection import DetectorRates

# The chance that an object has been moved since an earlier search, however recent.
MOVED = 0.05
# The same since its last report in this search, which tells only after many misses in a row.
TAKEN = 0.002
MAX_LOG_ODDS = 12.0
# Metres. No camera sees what is nearer.
NEAREST = 0.01
# A robot this many metres from a candidate is there for its sake, wherever it looks.
BESIDE = 1.25


class TrackEvidence(NamedTuple):
    """One track, weighed by itself."""

    log_odds: float
    reports: float
    looks: Looks
    still_there: float
    """The chance that it has not been taken away."""
    effort: float
    idle: float
    habit: float
    """Its reports, less those that its looks would draw by accident."""


def weigh_track(
    track: Track,
    keyframes: Keyframes,
    walls: Walls,
    rates: DetectorRates,
    focal_length: float,
    settings: BeliefSettings,
) -> TrackEvidence:
    """Against every keyframe that reported it, or should have."""
    views, sums = list(track.sums), np.array(list(track.sums.values()))
    rows, reporting = keyframes.rows, np.array(views) - keyframes.first
    frames = rows["frames"].copy()
    for view, count in keyframes.unplaced.get(track.label, {}).items():
        frames[view - keyframes.first] -= count
    distance, side, counted = bearings(rows, track.position, track.radius, walls)
    counted &= frames > 0
    counted[reporting] = True
    share = np.zeros(len(rows))
    share[reporting] = np.minimum(sums[:, FRAMES] / frames[reporting], 1)
    apparent = None
    if track.size:
        lengths = np.linalg.norm(track.position - rows["eye"], axis=1)
        apparent = track.size * focal_length / np.maximum(lengths, NEAREST)
    falloff = rates.falloff(distance, apparent)
    everything = Looks(keyframes.weights, share, distance, falloff, side)
    fresh = counted & ~rows["remembered"]
    if not share[~fresh].any():  # It may have been put there since the earlier searches.
        counted = fresh
    elif not share[fresh].any():  # What this search has missed of it says that it has gone.
        counted = counted & ~fresh

    looks, amounts = everything.only(counted), (everything.weight * share)[reporting]
    log_odds = recognition.report_log_odds(looks, rates, settings, track.scored)
    for term in _appearance_log_ratios(track, keyframes, rates, amounts):
        log_odds += term
    log_odds = min(max(log_odds, -50.0), MAX_LOG_ODDS)
    spent = (fresh & (falloff > 0.5)) | (~rows["remembered"] & (distance < BESIDE))
    effort = float(everything.weight[reporting.min() :] @ spent[reporting.min() :])
    newer = keyframes.first + np.arange(len(rows)) >= track.views_at_last_report
    if share[fresh].any():
        still_there = _still_there(TAKEN, rates.tp / 2, everything.only(fresh & newer))
    else:
        still_there = _still_there(MOVED, min(rates.tp, 0.9), everything.only(fresh))
    idle = float(everything.weight @ (newer & ~rows["remembered"] & (distance < NEARBY)))
    reports = float(amounts.sum())
    habit = max(reports - rates.fp * looks.weight.sum(), 0)
    return TrackEvidence(
        log_odds, reports, everything.only(fresh), still_there, effort, idle, habit
    )


def aspects_of(track: Track, keyframes: Keyframes, views: list[int]) -> Ints:
    """For each view, a number that it shares with those from the same side and about as far."""
    eyes = keyframes.rows["eye"][np.array(views) - keyframes.first]
    dx, dy, dz = (track.position - eyes).T
    doublings = np.log2(np.clip(np.sqrt(dx**2 + dy**2 + dz**2), 0.5, 8) / 0.5).astype(int)
    return np.asarray(sides(dx, dy) + ASPECTS * doublings)


def _appearance_log_ratios(
    track: Track, keyframes: Keyframes, rates: DetectorRates, amounts: Floats
) -> Iterator[float]:
    """What its scores, the verifier's and its size say. `amounts` weighs each reporting view."""
    if track.scored:
        sums = np.array(list(track.sums.values()))
        scored = sums[:, SCORED] > 0
        evidence = sums[scored, EVIDENCE] / sums[scored, SCORED]
        aspects = aspects_of(track, keyframes, list(track.sums))[scored]
        yield recognition.score_log_ratio(evidence, amounts[scored], aspects)
    if track.opinions:
        evidence = np.array(list(track.opinions.values()))
        aspects = aspects_of(track, keyframes, list(track.opinions))
        yield recognition.score_log_ratio(evidence, np.ones(len(evidence)), aspects)
    if track.size and rates.size:
        yield recognition.size_log_ratio(track.size, rates.size)


def _still_there(moved: float, tp: float, misses: Looks) -> float:
    """The chance that it is, when its having been taken away would explain these misses."""
    if not len(misses.weight) and moved == TAKEN:
        return 1.0
    missed = math.exp(max(misses.weight @ np.log1p(-tp * misses.falloff), -50))
    return (1 - moved) * missed / ((1 - moved) * missed + moved)
