"""How score and size in pixels bear on a detector's precision and recall, from photographs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from cos_search.arrays import Bools, Floats
from cos_search.imaging.frame import Box
from cos_search.models.detection import TYPICAL_PIXELS, ScoreCurve, logit
from cos_search.names import canonical
from cos_search.training.calibration import MIN_OVERLAP, MIN_SIGHTINGS, overlap

# No class counts for more boxes than this in what all classes share, or people would set it.
MOST_BOXES = 200
# How far one class strays from the rest: in the logit of recall, and in doublings of pixels.
CLASS_SPREAD = 0.6, 0.7
# A robot keeps looking at the rooms where a class's look-alikes are, and most photographs do not.
LEAST_FP = 0.02
MIN_REPORTS = 20
SCORE_BANDS = 0.0, 0.35, 0.5, 0.7, 1.0
PIXEL_BANDS = 0.0, 32.0, 64.0, 128.0, np.inf


class _Box(NamedTuple):
    label: str
    pixels: float
    """Its longer side, as the model sees it."""
    matched: bool
    score: float


class Survey:
    """Every report and every labelled object of some classes, in a set of photographs."""

    def __init__(self, input_width: int, labels: Iterable[str]) -> None:
        self._input_width = input_width
        self._labels = {canonical(label): label for label in labels}
        self.photographs = 0
        self.reports: list[_Box] = []
        self.objects: list[_Box] = []
        self._false: Counter[str] = Counter()

    def add(self, truths: Sequence[Box], found: Sequence[Box], shape: Sequence[int]) -> None:
        """Count a photograph of this (height, width)."""
        scale = min(self._input_width / max(shape[:2]), 1.0)
        truths, found = self._wanted(truths), self._wanted(found)
        reports = [_judged(box, truths, scale) for box in found]
        self.reports += reports
        self.objects += [_judged(box, found, scale) for box in truths]
        self._false.update({box.label for box in reports if not box.matched})
        self.photographs += 1

    def score_curve(self) -> ScoreCurve | None:
        """A logistic fit of precision, unless there are too few true or false reports."""
        true = np.array([box.matched for box in self.reports], bool)
        if min(true.sum(), (~true).sum()) < MIN_REPORTS:
            return None
        weights = _weights(self.reports)
        rows = [(1, logit(box.score), np.log2(box.pixels / TYPICAL_PIXELS)) for box in self.reports]
        features = np.array(rows)
        offset, slope, pixel_slope = minimize(
            lambda fit: _surprise(expit(features @ fit), true, weights) + fit @ fit / 50,
            np.array([0.0, 1.0, 0.0]),
            bounds=[(None, None), (0.05, 10), (-2, 2)],
        ).x
        neutral = expit((logit(np.average(true, weights=weights)) - offset) / slope)
        return ScoreCurve(
            neutral=round(float(np.clip(neutral, 0.02, 0.98)), 2),
            slope=round(slope, 2),
            pixel_slope=round(pixel_slope, 2),
        )

    def rates(self) -> dict[str, dict[str, float]]:
        """Those of each class. One that is seldom seen stays near the mean of all.

        Recall is a logistic curve in log pixels, at half height at `pixels`. TP is its top, as
        photographs count the partly hidden instances that the belief allows for by itself.
        """
        if len(self.objects) < MIN_SIGHTINGS:
            return {}
        shared = _fit_recall(self.objects, np.array([0.5, 5.5, 2.0]), (3.0, 3.0, 1.0), weigh=True)
        rates = {}
        for label in self._labels.values():
            mine = [box for box in self.objects if box.label == label]
            top, doublings, _ = _fit_recall(mine, shared, (*CLASS_SPREAD, 0.01))
            rates[label] = {
                "tp": round(float(np.clip(expit(top), 0.01, 0.99)), 2),
                "fp": round(max(self._false[label] / self.photographs, LEAST_FP), 3),
                "pixels": float(np.clip(round(2**doublings), 1, 10_000)),
                "score_shift": round(self._score_shift(label), 2) + 0.0,
            }
        return rates

    def _wanted(self, boxes: Sequence[Box]) -> list[Box]:
        named = ((self._labels.get(canonical(box.label)), box) for box in boxes)
        return [replace(box, label=label) for label, box in named if label]

    def _score_shift(self, label: str) -> float:
        """The mean of its true reports' lead over all true ones, and the same of its false ones."""
        leads = [0.0, 0.0]
        for true in (False, True):
            if reports := [box for box in self.reports if box.matched == true]:
                scores = np.array([logit(box.score) for box in reports])
                scores -= np.average(scores, weights=_weights(reports))
                mine = scores[[box.label == label for box in reports]]
                leads[true] = float(mine.sum() / (len(mine) + MIN_SIGHTINGS))
        return sum(leads) / 2

    def table(self) -> list[str]:
        """Precision by score and size, and recall by size, in per cent."""
        bands = list(pairwise(PIXEL_BANDS))

        def line(title: str, boxes: list[_Box]) -> str:
            groups = ([b.matched for b in boxes if low <= b.pixels < high] for low, high in bands)
            cells = (
                f"{100 * np.mean(each):.0f} of {len(each)}" if each else "-" for each in groups
            )
            return f"{title:<28}" + "".join(f"{cell:>13}" for cell in cells)

        names = (
            f"{low:g}-{high:g}" if high < np.inf else f"{low:g} or more" for low, high in bands
        )
        lines = [f"{'Longer side, pixels':<28}" + "".join(f"{name:>13}" for name in names)]
        for low, high in pairwise(SCORE_BANDS):
            band = [box for box in self.reports if low < box.score <= high]
            lines.append(line(f"Precision %, score {low:g}-{high:g}", band))
        return [*lines, line("Recall %", self.objects)]


def _judged(box: Box, others: Sequence[Box], scale: float) -> _Box:
    left, top, right, bottom = box.corners
    matched = any(each.label == box.label and overlap(box, each) >= MIN_OVERLAP for each in others)
    return _Box(box.label, max(max(right - left, bottom - top) * scale, 1.0), matched, box.score)


def _weights(boxes: Sequence[_Box]) -> Floats:
    counts = Counter(box.label for box in boxes)
    return np.array([min(MOST_BOXES / counts[box.label], 1.0) for box in boxes])


def _surprise(chances: Floats, happened: Bools, weights: Floats | float) -> float:
    """The negative log likelihood."""
    return float(-(weights * np.log(np.where(happened, chances, 1 - chances) + 1e-12)).sum())


def _fit_recall(
    boxes: Sequence[_Box], mean: Floats, spread: Sequence[float], weigh: bool = False
) -> Floats:
    """The logit of the top recall, log2 of the pixels, and the steepness, under a prior."""
    doublings = np.log2([box.pixels for box in boxes])
    found = np.array([box.matched for box in boxes], bool)
    weights = _weights(boxes) if weigh else 1.0

    def cost(steps: Floats) -> float:
        top, half, steepness = mean + steps * spread
        recall = expit(top) * expit(steepness * (doublings - half))
        return _surprise(recall, found, weights) + float(steps @ steps) / 2

    return np.asarray(mean + minimize(cost, np.zeros(3)).x * spread)
