"""The objects that have been seen, in one list for all classes.

The list needs no map and no target, and so says the same in a search as in a replay.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np

from cos_search.arrays import Bools, Floats
from cos_search.belief import recognition
from cos_search.belief.candidate import NEARBY, Candidate
from cos_search.belief.keyframes import Keyframes, Rows, bearings, row_of, touched
from cos_search.belief.recognition import Rival
from cos_search.belief.track_evidence import NEAREST, TrackEvidence, aspects_of, weigh_track
from cos_search.belief.tracks import Track, associate, size_gap
from cos_search.belief.views import Report, View
from cos_search.config import Config
from cos_search.maps.walls import NO_WALLS, Walls
from cos_search.models.detection import TYPICAL_PIXELS, DetectorRates
from cos_search.names import canonical

# `Rival.sameness` where place and size agree exactly, and where place does and size is unknown.
SAME_PLACE_AND_SIZE, SAME_PLACE = 20.0, 6.0
# Rivals only lower the log odds, and below these they are not worth the work.
RULED_OUT = -4.0
# A detector that gives this many stray labels a view is too noisy for one of them to count. Its
# rate is taken as if so many views without any had come first.
NOISY, FIRST_VIEWS = 1.75, 3
# The weight that a view keeps once the map has moved under it.
DISPLACED = 0.5


class ObjectList:
    """Gathers reports into tracks, and weighs each track against its misses and its rivals."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._known = set(map(canonical, [*config.detector.classes, *config.learned]))
        self._rates: dict[str, DetectorRates] = {}
        self._focal_length = 0.0
        self._keyframes = Keyframes()
        self._tracks: dict[str, list[Track]] = {}
        self._numbers = itertools.count()
        self._newest: tuple[int, Rows] | None = None
        self._reported: dict[Track, Report] = {}
        self._own_odds: dict[Track, TrackEvidence] = {}
        self._candidates: dict[tuple[str, float | None], list[Candidate]] = {}
        self._sightings: dict[tuple[str, float], Floats] = {}
        self._stray_share = 0.0
        self._places: tuple[list[Track], Floats] | None = None
        self.walls = NO_WALLS
        self.revision = 0
        """Rises whenever a candidate may have changed."""

    def use_walls(self, walls: Walls) -> None:
        """Take these to block sight in a view that has no depth."""
        self.walls = walls
        if not self._keyframes.rows["has_depth"].all():
            self._own_odds = {}
        self._revise()

    def doubt(self, displaced: Callable[[Floats], Bools]) -> None:
        """Take the views from some (x, y) for remembered ones, as the map has moved under them."""
        rows = self._keyframes.rows
        doubted = displaced(rows["pose"][:, :2])
        rows["remembered"][doubted] = True
        rows["fading"][doubted] *= DISPLACED
        self._newest, self._reported, self._own_odds, self._places = None, {}, {}, None
        self._revise()

    def tracks(self, label: str) -> list[Track]:
        """Those of one class."""
        return self._tracks.get(canonical(label), [])

    def observe(self, frame: View, fading: float | None = None) -> None:
        """Take in a frame, or with its `fading` weight a view from an earlier search."""
        self._newest, self._reported = None, {}
        self._revise()
        if frame.blind:
            return
        focal_length = frame.camera.focal_length(self._config.detector.input_width)
        if focal_length != self._focal_length:
            self._focal_length, self._rates, self._own_odds = focal_length, {}, {}
        first, view = self._keyframes.first, self._keyframes.add(frame, fading)
        if self._keyframes.first != first:
            self._forget()
        row = row_of(frame)
        for label, reports in frame.reports.items():
            if label in self._known:
                self._track(label, reports, view, row["eye"][0])
        self._drop_outdated()
        if fading is None:
            self._newest = view, row
        else:
            self._reported = {}

    @property
    def newest_view(self) -> int | None:
        """The number of the newest frame's view, unless that frame was blind."""
        return self._newest and self._newest[0]

    def add_opinion(self, track: Track, view: int, score: float) -> None:
        """Take in the score that the verifier gave a track's class, in one of its views."""
        if view in track.sums:
            track.opinions[view] = self._config.detector.verifier_scores.evidence(score)
            self._own_odds = {}
            self._revise()

    def candidates(self, label: str, in_view_within: float | None = None) -> list[Candidate]:
        """The objects reported as a class, likeliest first.

        `in_view_within` keeps those that the newest frame reports, or shows within so many metres.
        """
        if (label, in_view_within) not in self._candidates:
            self._candidates[label, in_view_within] = self._weigh_all(label, in_view_within)
        return list(self._candidates[label, in_view_within])

    def _weigh_all(self, label: str, in_view_within: float | None) -> list[Candidate]:
        found = []
        for track in self.tracks(label):
            distance, in_view = math.inf, track in self._reported
            if self._newest:
                row = self._newest[1]
                distance = math.dist(row["eye"][0, :2], track.position[:2])
                if not in_view and (in_view_within is None or distance <= in_view_within):
                    in_view = bearings(row, track.position, track.radius, self.walls).clear[0]
            if in_view or in_view_within is None:
                found.append(self._weigh(track, distance, bool(in_view)))
        return sorted(found, key=lambda candidate: -candidate.log_odds)

    def supported(self, label: str) -> list[Candidate]:
        """Those that more than one view has reported, and that are more likely than not."""
        repeated = (track for track in self.tracks(label) if len(track.sums) > 1)
        # Rivals only lower the odds, and are most of the work.
        hopeful = (track for track in repeated if self._by_itself(track).log_odds > 0)
        weighed = (self._weigh(track, math.inf, False) for track in hopeful)
        return [each for each in weighed if each.chance > 0.5]

    def seen_from(self, track: Track) -> Floats:
        """The x and y of the camera at its last report."""
        return np.asarray(self._keyframes.rows["eye"][max(track.sums) - self._keyframes.first, :2])

    def sightings(self, label: str, least: float) -> Floats:
        """For each object at least so likely to be of a class: x, y, x and y of the camera that
        last reported it, and that chance. Other labels have no say, which spares much work.
        """
        if (label, least) not in self._sightings:
            rows = []
            for track in self.tracks(label):
                own = self._by_itself(track)
                if (chance := own.still_there / (1 + math.exp(-own.log_odds))) >= least:
                    rows.append((*track.place[:2], *self.seen_from(track), chance))
            self._sightings[label, least] = np.reshape(rows, (-1, 5))
        return self._sightings[label, least]

    def _revise(self) -> None:
        self._candidates, self._sightings, self.revision = {}, {}, self.revision + 1

    def _rates_of(self, label: str) -> DetectorRates:
        if label not in self._rates:
            self._rates[label] = self._config.rates(label).through(self._focal_length)
        return self._rates[label]

    def _track(self, label: str, reports: tuple[Report, ...], view: int, eye: Floats) -> None:
        tracks, detector = self._tracks.setdefault(label, []), self._config.detector
        matches, rates = associate(tracks, reports), self._rates_of(label)
        for index, report in enumerate(reports):
            if index not in matches:
                matches[index] = Track(next(self._numbers), label, rates.sigma)
                tracks.append(matches[index])
            evidence, pixels = None, TYPICAL_PIXELS
            if report.size is not None:
                length = max(math.dist(eye, report.position), NEAREST)
                pixels = report.size * self._focal_length / length
            if report.score is not None:
                evidence = detector.scores.evidence(report.score, pixels, rates.score_shift)
            matches[index].add(view, report, evidence)
            matches[index].views_at_last_report = self._keyframes.first + len(self._keyframes.rows)
            self._reported[matches[index]] = report
        for track in matches.values():
            track.beside |= {other.number for other in matches.values()}
        for track in matches.values():
            if twin := next((other for other in tracks if track.is_part_of(other)), None):
                elder, younger = sorted((track, twin), key=lambda each: each.number)
                elder.absorb(younger)
                tracks.remove(younger)
                self._reported[elder] = self._reported.pop(track)

    def _drop_outdated(self) -> None:
        """A frame changes nothing for most tracks, and a long search has hundreds of them."""
        keyframes, self._places = self._keyframes, None
        views = set((keyframes.changed + keyframes.first).tolist())
        kept = [t for t in self._own_odds if t not in self._reported and views.isdisjoint(t.sums)]
        places = np.reshape([(*t.place[:3], t.radius) for t in kept], (-1, 4))
        stale = touched(keyframes.rows[keyframes.changed], places, NEARBY, self.walls)
        self._own_odds = {t: self._own_odds[t] for t in itertools.compress(kept, ~stale)}

    def _forget(self) -> None:
        self._own_odds = {}
        for tracks in self._tracks.values():
            for track in tracks:
                track.forget(self._keyframes.first)
            tracks[:] = [track for track in tracks if track.sums]

    def _weigh(self, track: Track, distance: float, in_view: bool) -> Candidate:
        log_odds, count, looks, still_there, effort, idle, _ = self._by_itself(track)
        if log_odds > RULED_OUT:
            log_odds += recognition.rival_log_ratio(self._rivals(track, count))
        if still_there < 1:
            chance = still_there / (1 + math.exp(-log_odds))
            log_odds = math.log(chance / (1 - chance))
        rates = self._rates_of(track.label)
        new_aspect = True
        if track.opinions and self._newest:
            aspects = aspects_of(track, self._keyframes, [self._newest[0], *track.opinions])
            new_aspect = aspects[0] not in aspects[1:]
        report = self._reported.get(track)
        by_depth = bool(self._newest and self._newest[1]["has_depth"][0])
        return Candidate(
            track,
            rates,
            log_odds,
            looks,
            effort,
            idle,
            distance,
            in_view,
            by_depth,
            report,
            new_aspect,
            self._keyframes.rows["pose"][np.array(list(track.sums)) - self._keyframes.first],
        )

    def _by_itself(self, track: Track) -> TrackEvidence:
        if track not in self._own_odds:
            rates, settings = self._rates_of(track.label), self._config.belief
            self._own_odds[track] = weigh_track(
                track, self._keyframes, self.walls, rates, self._focal_length, settings
            )
        return self._own_odds[track]

    def _rivals(self, track: Track, count: float) -> list[Rival]:
        if self._places is None:
            every = list(itertools.chain.from_iterable(self._tracks.values()))
            self._places = every, np.array([each.place for each in every])
            # The more labels a detector scatters once and never again, the less one of them says.
            strays = sum(len(each.sums) == 1 for each in every)
            rate = strays / (self._keyframes.weights.sum() + FIRST_VIEWS)
            self._stray_share = min(rate / NOISY, 1) ** 4
        (every, places), rivals = self._places, []
        gaps = np.linalg.norm(places[:, :3] - track.position, axis=1)
        gaps /= np.hypot(places[:, 3], track.error)
        for index in np.flatnonzero(gaps <= 4):
            if (other := every[index]).label == track.label:
                continue
            if track.size and other.size:
                sameness, unlike = SAME_PLACE_AND_SIZE, 2 * size_gap(track.size, other.size)
            else:
                usual = (self._rates_of(each.label).usual_size for each in (track, other))
                sameness, unlike = SAME_PLACE, size_gap(*usual)
            misfit = math.hypot(gaps[index], unlike)
            if (sameness := sameness * math.exp(-(misfit**2) / 2)) > 0.02:
                theirs = self._by_itself(other)
                habit = max(theirs.habit - self._stray_share, 0)
                rivals.append(Rival(math.exp(theirs.log_odds), sameness, habit / count))
        return rivals
