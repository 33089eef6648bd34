"""Correlation models (the paper's C_i): where a landmark tends to be, given the target.

Each is a weight on the distance between the two in the plane. `belief.coupling` turns it into
a distribution over the cells of a given room.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.models.settings import Probability, Settings

MAX_DISTANCE = 100.0
# A person's bound is rough, and both objects are rounded to cells: metres of soft edge.
EDGE = 0.25


@dataclass(frozen=True)
class _Bound:
    distance: float

    def __post_init__(self) -> None:
        if not (isinstance(self.distance, Real) and 0 <= self.distance <= MAX_DISTANCE):
            raise InputError(f"{self} needs a distance between 0 and {MAX_DISTANCE:g} metres.")

    @property
    def extent(self) -> float:
        """The distance past which the weight no longer changes."""
        return self.distance + 4 * EDGE


class Near(_Bound):
    """The landmark is within `distance` metres of the target."""

    def weight(self, distances: Floats) -> Floats:
        """1 up to the bound, then fading."""
        beyond = np.maximum(distances - self.distance, 0)
        return np.where(distances < self.extent, np.exp(-0.5 * (beyond / EDGE) ** 2), 0.0)


class Far(_Bound):
    """The landmark is more than `distance` metres from the target."""

    def weight(self, distances: Floats) -> Floats:
        """1 from the bound on, fading before it."""
        short = np.maximum(self.distance - distances, 0)
        return np.asarray(np.exp(-0.5 * (short / EDGE) ** 2))


class Curve(Settings):
    """A learned correlation: a weight at each of some distances, with straight lines between."""

    distances: Annotated[
        tuple[Annotated[float, Field(ge=0, le=MAX_DISTANCE)], ...],
        Field(min_length=2, max_length=1000),
    ]
    """Metres, rising."""
    weights: tuple[Annotated[float, Field(ge=0, le=1e9)], ...]
    """Relative chance of a landmark per unit of area. The last one holds for all distances past."""
    trust: Probability = 1.0
    """Chance that the curve applies. Otherwise the landmark may be anywhere."""
    instances: Annotated[float, Field(ge=1, le=100)] = 1.0
    """Separate places at which a scene has the landmark. Seeing one of many says less."""

    @model_validator(mode="after")
    def _check_shape(self) -> "Curve":
        if len(self.weights) != len(self.distances) or not math.fsum(self.weights) > 0:
            raise ValueError("give one weight for each distance, and not all zero")
        if any(near >= far for near, far in pairwise(self.distances)):
            raise ValueError("give the distances in rising order")
        return self

    @property
    def extent(self) -> float:
        """The distance past which the weight no longer changes."""
        return self.distances[-1]

    def weight(self, distances: Floats) -> Floats:
        """The curve, scaled to peak at 1."""
        return np.asarray(np.interp(distances, self.distances, self.weights) / max(self.weights))


Correlation = Near | Far | Curve
