"""A recording seen from above: its surfaces, the camera's path and the finds."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from cos_detector.photograph import FONT, legible
from cos_detector.recordings import PosedFrame
from cos_detector.replay.search import Finding
from cos_search.arrays import Floats
from cos_search.imaging.frame import Colour
from cos_search.outcome import format_chance

SIDE, MARGIN = 1000, 70
# Depth is sampled at about this many pixels across, and out to this many metres.
SAMPLES, FARTHEST = 48, 5.0
# Once it holds this many frames it keeps every other one, so a long recording takes no more room.
MAX_FRAMES = 256
PATH, FOUND, DOUBTFUL, TEXT = (30, 100, 220), (0, 140, 0), (200, 110, 0), (40, 40, 40)
# A best guess less likely than this is left out.
WORTH_SHOWING = 0.5
STRAY_PERCENT = 3
# Surfaces more than this many metres above the camera are left out. A ceiling would hide the room.
OVERHEAD = 0.3


class PlanView:
    """Drawn with OpenCV, as Matplotlib takes longer to load than a short recording to replay."""

    def __init__(self) -> None:
        self._eyes: list[Floats] = []
        self._clouds: list[Floats] = []
        self._seen, self._stride = 0, 1

    def add(self, posed: PosedFrame) -> None:
        """Take in a frame."""
        self._seen += 1
        if (self._seen - 1) % self._stride:
            return
        self._clouds.append(surface_points(posed))
        self._eyes.append(posed.optical_to_world[:3, 3])
        if len(self._eyes) >= MAX_FRAMES:
            self._eyes, self._clouds = self._eyes[::2], self._clouds[::2]
            self._stride *= 2

    def lowest_surface(self) -> float:
        """The z that all but a few stray points lie above."""
        heights = np.concatenate([cloud[:, 2] for cloud in self._clouds])
        return float(np.percentile(heights, STRAY_PERCENT)) if len(heights) else math.inf

    def draw(self, findings: Sequence[Finding]) -> bytes:
        """A PNG, with x to the right and y up."""
        eyes, cloud = np.array(self._eyes), np.concatenate(self._clouds)
        cloud = cloud[cloud[:, 2] < eyes[:, 2].max() + OVERHEAD]
        marked = [each for each in findings if each.position and each.confidence >= WORTH_SHOWING]
        places = np.array([each.position for each in marked]).reshape(-1, 3)
        bulk = np.percentile(cloud[:, :3], (1, 99), axis=0) if len(cloud) else eyes
        extent = np.vstack([eyes, places, bulk])[:, :2]
        middle = (extent.min(axis=0) + extent.max(axis=0)) / 2
        scale = (SIDE - 2 * MARGIN) / max(float(np.ptp(extent, axis=0).max()), 1.0)

        def pixels(points: Floats) -> Floats:
            return np.asarray(((points[:, :2] - middle) * (scale, -scale) + SIDE / 2).astype("i4"))

        canvas = _surfaces(pixels(cloud), cloud)
        cv2.polylines(canvas, [pixels(eyes)], False, PATH, 2, cv2.LINE_AA)
        cv2.circle(canvas, pixels(eyes)[0].tolist(), 6, PATH, -1, cv2.LINE_AA)
        taken: list[tuple[int, int, int]] = []
        for finding, (x, y) in zip(marked, pixels(places).tolist(), strict=True):
            _mark(canvas, finding, x, y, taken)
        metres = 10 ** math.floor(math.log10(SIDE / 3 / scale))
        cv2.line(canvas, (20, SIDE - 20), (20 + round(metres * scale), SIDE - 20), TEXT, 3)
        _write(canvas, f"{metres:g} m", 20, SIDE - 30, TEXT)
        for row, (text, ink) in enumerate(
            [("camera's path, from the dot", PATH), ("found", FOUND), ("in doubt", DOUBTFUL)], 1
        ):
            _write(canvas, text, 20, 24 * row, ink)
        return cv2.imencode(".png", cv2.cvtColor(canvas, cv2.COLOR_RGB2BGR))[1].tobytes()


def surface_points(posed: PosedFrame) -> Floats:
    """(N, 6) the x, y, z and RGB of a sample of a frame's pixels."""
    depth, colour, lens = posed.frame.depth, posed.frame.colour, posed.frame.intrinsics
    step = max(depth.shape[1] // SAMPLES, 1)
    rows, columns = np.nonzero(depth[::step, ::step] < FARTHEST)
    z = depth[rows * step, columns * step]
    v = rows * step * colour.shape[0] // depth.shape[0]
    u = columns * step * colour.shape[1] // depth.shape[1]
    optical = lens.rays(np.column_stack([u, v])) * z[:, None]
    points = optical @ posed.optical_to_world[:3, :3].T + posed.optical_to_world[:3, 3]
    cloud = np.hstack([points, colour[v, u]])[np.isfinite(points).all(axis=1)]
    return np.asarray(cloud, np.float32)


def _surfaces(pixels: Floats, cloud: Floats) -> Colour:
    """Each patch takes the colour of its highest point, paled so that the marks stand out."""
    coarse = np.full((SIDE // 4, SIDE // 4, 3), 255, np.uint8)
    inside = np.flatnonzero(((pixels >= 0) & (pixels < SIDE)).all(axis=1))
    rising = inside[np.argsort(cloud[inside, 2])]
    coarse[pixels[rising, 1] // 4, pixels[rising, 0] // 4] = 110 + cloud[rising, 3:] * 0.5
    return np.asarray(cv2.resize(coarse, (SIDE, SIDE), interpolation=cv2.INTER_NEAREST), np.uint8)


def _mark(canvas: Colour, find: Finding, x: int, y: int, taken: list[tuple[int, int, int]]) -> None:
    """Its label moves down until it is clear of the `taken` ones, each a left, right and row."""
    ink = FOUND if find.found else DOUBTFUL
    text = legible(f"{find.target[:30]} {format_chance(find.confidence)}")
    length = cv2.getTextSize(text, FONT, 0.6, 1)[0][0]
    left, row = min(x + 14, SIDE - length - 4), y - 8
    while any(left < b and a < left + length and abs(row - at) < 22 for a, b, at in taken):
        row += 6
    taken.append((left, left + length, row))
    cv2.line(canvas, (x, y), (left, row), ink, 1, cv2.LINE_AA)
    cv2.circle(canvas, (x, y), 7, ink, -1 if find.found else 2, cv2.LINE_AA)
    _write(canvas, text, left, row, ink)


def _write(canvas: Colour, text: str, x: int, y: int, ink: tuple[int, int, int]) -> None:
    width, height = cv2.getTextSize(text, FONT, 0.6, 1)[0]
    cv2.rectangle(canvas, (x - 2, y - height - 1), (x + width + 2, y + 5), (255, 255, 255), -1)
    cv2.putText(canvas, text, (x, y), FONT, 0.6, ink, 1, cv2.LINE_AA)
