"""How a lens bends rays, both ways. Points are (n, 2), on the plane at a depth of 1."""

from dataclasses import dataclass

import cv2
import numpy as np

from cos_search.arrays import Floats

MAX_STEPS = 30
TOLERANCE = 1e-9
NUDGE = 1e-6


@dataclass(frozen=True)
class Distortion:
    """OpenCV's 4 coefficients of a fisheye, or its 14 of any other lens."""

    coefficients: tuple[float, ...]
    fisheye: bool = False

    def apply(self, points: Floats) -> Floats:
        """Where the lens puts points."""
        if not len(points):
            return points
        rays, still = np.column_stack([points, np.ones(len(points))])[None], np.zeros(3)
        project = cv2.fisheye.projectPoints if self.fisheye else cv2.projectPoints
        bent = project(rays, still, still, np.eye(3), np.array(self.coefficients))[0]
        return np.asarray(bent, float).reshape(-1, 2)

    def undo(self, bent: Floats) -> Floats:
        """The reverse, or NaN where no ray ahead of the lens lands.

        By Newton's method: OpenCV's iteration stops short or diverges in the corners of a wide
        lens, and does not say so.
        """
        points = np.array(bent, float)
        with np.errstate(all="ignore"):
            for _ in range(MAX_STEPS):
                nudged = np.vstack([points + nudge for nudge in ((0, 0), (NUDGE, 0), (0, NUDGE))])
                here, right, below = np.split(self.apply(nudged), 3)
                (a, c), (b, d) = (right - here).T / NUDGE, (below - here).T / NUDGE
                (x, y), area = (bent - here).T, a * d - b * c
                # Beyond its calibrated range a polynomial folds back, and has false solutions.
                points[~((area > 0) & (a > 0))] = np.nan
                unsettled = (np.hypot(x, y) > TOLERANCE) & np.isfinite(points[:, 0])
                if not unsettled.any():
                    break
                points += np.column_stack([d * x - b * y, a * y - c * x]) / area[:, None]
        points[unsettled] = np.nan
        return points
