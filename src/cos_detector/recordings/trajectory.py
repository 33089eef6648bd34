"""A camera's poses through time. SciPy's rotations would take 0.3 s to import."""

import math
from collections.abc import Sequence

import numpy as np

from cos_search.arrays import Floats


class Trajectory:
    """From stamps in any order, and for each a row of x, y, z and a quaternion's x, y, z, w."""

    def __init__(self, stamps: Sequence[int], rows: Floats) -> None:
        self._stamps, places = np.unique(np.array(stamps, np.int64), return_index=True)
        self._rows = rows[places]
        self._rows[:, 3:] /= np.linalg.norm(self._rows[:, 3:], axis=1, keepdims=True)

    def at(self, stamp: int) -> Floats:
        """The 4 x 4 pose at a stamp from the first to the last."""
        index = int(np.searchsorted(self._stamps, stamp))
        after = self._rows[index]
        if self._stamps[index] == stamp:
            return _matrix(after[:3], after[3:])
        before, (start, end) = self._rows[index - 1], self._stamps[index - 1 : index + 1]
        share = float((stamp - start) / (end - start))
        position = before[:3] + share * (after[:3] - before[:3])
        return _matrix(position, _slerp(before[3:], after[3:], share))


def is_pose(row: Sequence[float]) -> bool:
    """Whether seven numbers are a position and a unit quaternion, as tf2 judges."""
    return math.isfinite(sum(row)) and abs(math.hypot(*row[3:]) - 1) < 0.01


def _slerp(first: Floats, last: Floats, share: float) -> Floats:
    cosine = float(first @ last)
    angle = max(math.acos(min(abs(cosine), 1.0)), 1e-9)
    # A quaternion and its negative are one rotation: take the short way.
    weight = math.copysign(math.sin(share * angle), cosine)
    return (math.sin((1 - share) * angle) * first + weight * last) / math.sin(angle)


def _matrix(position: Floats, quaternion: Floats) -> Floats:
    x, y, z, w = quaternion.tolist()
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), position[0]],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), position[1]],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), position[2]],
            [0, 0, 0, 1],
        ]
    )
