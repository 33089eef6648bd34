"""The detection model of one class (the paper's D_i), and what a report's score is worth."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from cos_search.arrays import Floats
from cos_search.jit import inline
from cos_search.models.settings import Length, Probability, Settings

# The width of the falloff: this many metres past its range, a look is still of some use.
FALLOFF_WIDTH = 1.0
# This far past its range, a detector reports less than 2% of what it would nearby.
FALLOFF_REACH = 2 * FALLOFF_WIDTH
# Metres. A derived range stays where depth cameras measure well.
DERIVED_RANGE = 0.5, 4.5
# A score curve is given for a box of this many pixels along its longer side.
TYPICAL_PIXELS = 100.0

Score = Annotated[float, Field(gt=0, lt=1)]


class DetectorRates(Settings):
    """How well the detector sees one class."""

    tp: Probability = 0.6
    """Chance that a visible instance within `range` is reported in one view."""
    fp: Probability = 0.05
    """Chance that one view reports something else as this class."""
    range: Annotated[float, Field(gt=0, le=20)] = 2.0
    """Metres in the plane beyond which the chance of a report falls off."""
    sigma: Length = 0.1
    """Standard deviation of a reported position along each axis, in metres."""
    size: tuple[Length, Length] | None = None
    """The least and the most metres that a real one spans along its longer side."""
    pixels: Annotated[float, Field(ge=1, le=10_000)] | None = None
    """The chance of a report falls off for an instance that spans fewer pixels than this. With
    `size`, it takes the place of `range`."""
    score_shift: Annotated[float, Field(ge=-5, le=5)] = 0.0
    """How much higher its reports score than those of other classes, true or false, in logits."""

    @field_validator("size")
    @classmethod
    def _check_size(cls, size: tuple[float, float] | None) -> tuple[float, float] | None:
        if size and size[0] > size[1]:
            raise ValueError("give the least size, then the most")
        return size

    @property
    def usual_size(self) -> float | None:
        """The geometric mean of `size`."""
        return math.sqrt(math.prod(self.size)) if self.size else None

    def through(self, focal_length: float) -> "DetectorRates":
        """With the range that follows from a lens, in pixels, if size and pixels are known."""
        if self.usual_size is None or self.pixels is None:
            return self
        reach = self.usual_size * focal_length / self.pixels
        reach = min(max(reach, DERIVED_RANGE[0]), DERIVED_RANGE[1])
        return self.model_copy(update={"range": round(reach, 2)})

    def falloff(self, distance: Floats, apparent: Floats | None = None) -> Floats:
        """The factor on TP at each distance. An object's `apparent` pixels there say it better."""
        if apparent is None or self.pixels is None:
            beyond = np.maximum(distance - self.range, 0) / FALLOFF_WIDTH
            return np.asarray(np.exp(-(beyond**2)))
        return np.asarray(1 / (1 + (self.pixels / apparent) ** 2))


class ScoreCurve(Settings):
    """How a report's score and its size in the image bear on its being true."""

    neutral: Score = 0.45
    """The score that is as typical of true reports as of false ones."""
    slope: Annotated[float, Field(ge=0, le=10)] = 1.24
    """What the log odds of a true report gain for each unit of the score's logit."""
    pixel_slope: Annotated[float, Field(ge=-2, le=2)] = 0.18
    """What they gain each time that the box doubles in pixels."""

    def evidence(self, score: float, pixels: float = TYPICAL_PIXELS, shift: float = 0.0) -> float:
        """The log likelihood ratio of one report's score, true against false."""
        doublings = math.log2(min(max(pixels / TYPICAL_PIXELS, 1 / 8), 8))
        surplus = logit(score) - shift - logit(self.neutral)
        return self.slope * surplus + self.pixel_slope * doublings


def logit(chance: float) -> float:
    """The log odds. No score is taken to be surer than 98%, either way."""
    chance = min(max(chance, 0.02), 0.98)
    return math.log(chance / (1 - chance))


@inline
def detection_chance(tp: float, full_range: float, distance: float) -> float:
    """TP * exp(-max(0, d - r)^2): the chance that a visible instance is reported."""
    beyond = (distance - full_range) / FALLOFF_WIDTH
    return tp * math.exp(-beyond * beyond) if beyond > 0 else tp
