"""The detection model of one class (the paper's D_i)."""

import math
from typing import Annotated

from pydantic import Field

from cos_search.jit import inline
from cos_search.models.settings import Length, Probability, Settings

# This far past its range, a detector reports less than 2% of what it would nearby.
FALLOFF_REACH = 2.0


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


@inline
def detection_chance(tp: float, full_range: float, distance: float) -> float:
    """TP * exp(-max(0, d - r)^2): the chance that a visible instance is reported."""
    beyond = distance - full_range
    return tp * math.exp(-beyond * beyond) if beyond > 0 else tp
