"""One scene laid out in cells, with the belief's factor for each landmark in it."""

import numpy as np
from scipy.signal import fftconvolve
from scipy.spatial import KDTree

from cos_search.arrays import Floats, Ints
from cos_search.belief.coupling import SLACK_AREA
from cos_search.learning.survey import Survey

CELL = 0.25
# Every curve is linear between these distances, and zero from the last: another room.
KNOTS = np.array([0, 0.4, 0.8, 1.3, 2, 3, 4.5, 6, 8])
# Objects lie along walls and on furniture, whatever the landmarks. So a cell farther than this
# from every other object has only this prior weight, and no curve gets credit for ruling it out.
CLUTTER_RADIUS = 0.5
BARE_WEIGHT = 0.1


def floor_shape(survey: Survey) -> tuple[int, int]:
    """The cells along x and y that hold a scene's objects, with one to spare on each side."""
    nx, ny = np.round(np.ptp(np.concatenate(list(survey.values()))[:, :2], axis=0) / CELL) + 3
    return int(nx), int(ny)


class Floor:
    """The bounding box of a scene's objects. Arrays over its cells are flat."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self._shape = floor_shape(survey)
        self._first = np.concatenate(list(survey.values()))[:, :2].min(axis=0) - CELL
        self.centres = self._first + CELL * np.indices(self._shape).reshape(2, -1).T
        self._clutter = sum(self._beside(label).astype(int) for label in survey)
        self._knot_areas = self._sum_over_floor()

    def cells(self, label: str) -> Ints:
        """The cell of each instance of a class."""
        indices = np.round((self.survey[label][:, :2] - self._first) / CELL).astype(int)
        return np.asarray(indices[:, 0] * self._shape[1] + indices[:, 1])

    def prior(self, target: str) -> Floats:
        """The weight of each cell before any landmark. The target's own place has no say in it."""
        return np.where(self._clutter - self._beside(target) > 0, 1.0, BARE_WEIGHT)

    def lifts(self, landmark: str, kernels: Floats) -> Floats:
        """(K, cells) C(landmark | target's cell) over the uniform, for (K, knots) kernels.

        This is the factor of `belief.coupling` at full trust, once every instance has been seen.
        """
        places = self.survey[landmark][:, :2]
        hats = sum(_hats(np.linalg.norm(self.centres - place, axis=1)) for place in places)
        kernels = kernels / kernels.max(axis=1, keepdims=True)
        slack = SLACK_AREA / CELL**2
        placed = kernels @ np.asarray(hats) * (len(self.centres) / len(places)) + slack
        return np.asarray(placed / (kernels @ self._knot_areas + slack))

    def areas(self, kernels: Floats) -> Floats:
        """(K,) the sum of each kernel over the floor, from an average cell."""
        return np.asarray(kernels @ self._knot_areas.mean(axis=1))

    def _beside(self, label: str) -> Floats:
        distances = KDTree(self.survey[label][:, :2]).query(self.centres)[0]
        return np.asarray(distances < CLUTTER_RADIUS, dtype=float)

    def _sum_over_floor(self) -> Floats:
        """(knots, cells) each knot's hat function summed over the floor, from each cell."""
        offsets = np.arange(-KNOTS[-1], KNOTS[-1] + CELL / 2, CELL)
        hats = _hats(np.hypot(offsets[:, None], offsets))
        return np.array([fftconvolve(np.ones(self._shape), hat, "same").ravel() for hat in hats])


def _hats(distances: Floats) -> Floats:
    """The share of each knot in a curve's value at each distance."""
    return np.array([np.interp(distances, KNOTS, row) for row in np.eye(len(KNOTS))])
