"""Pictures of what a detector reports, for a person to judge."""

from collections.abc import Sequence

import cv2
import numpy as np

from cos_search.imaging.frame import Box, Colour

MAX_SIDE = 960
# A smaller image is enlarged to this, so that its caption can be read.
MIN_SIDE = 480
MAX_CAPTION = 100
QUALITY = 85
INK, BLACK, WHITE = (0, 220, 0), (0, 0, 0), (255, 255, 255)
FONT = cv2.FONT_HERSHEY_SIMPLEX
FONT_SCALE, LEAST_FONT_SCALE = 0.7, 0.45
# Pixels.
STRIP, MARGIN = 32, 8


def photograph(colour: Colour, box: Box, caption: str) -> bytes:
    """A JPEG of the image, with the box drawn and the caption on a strip that is clear of it."""
    height, width = colour.shape[:2]
    scale = min(max(height, width, MIN_SIDE), MAX_SIDE) / max(height, width)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    method = cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
    canvas = np.asarray(cv2.resize(colour, size, interpolation=method), np.uint8)

    # The line lies outside the box, so as to hide nothing of a small object.
    corners = np.array(box.corners) * scale + (-3, -3, 3, 3)
    left, top, right, bottom = np.clip(corners, 0, np.tile(size, 2) - 1).round().astype(int)
    at_top = top >= min(STRIP, size[1] - bottom)
    _write(canvas[:STRIP] if at_top else canvas[-STRIP:], legible(caption))
    for ink, thickness in (BLACK, 5), (INK, 3):  # One of the two shows on any background.
        cv2.rectangle(canvas, (left, top), (right, bottom), ink, thickness)
    bgr = cv2.cvtColor(canvas, cv2.COLOR_RGB2BGR)
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, QUALITY])[1].tobytes()


def with_boxes(colour: Colour, boxes: Sequence[tuple[Box, str, tuple[int, int, int]]]) -> Colour:
    """A copy with each box in its ink, and its text on a tab of that ink above it."""
    canvas, scale = colour.copy(), max(colour.shape[1] / 1100, 0.35)
    for box, _, ink in boxes:
        left, top, right, bottom = map(round, box.corners)
        cv2.rectangle(canvas, (left, top), (right, bottom), ink, 2)
    taken: list[tuple[int, int, int]] = []
    for box, text, ink in boxes:
        (width, height), drop = cv2.getTextSize(legible(text), FONT, scale, 1)
        left = max(min(round(box.corners[0]) - 1, canvas.shape[1] - width - 4), 0)
        base, pitch = round(box.corners[1]) - drop, height + drop + 3
        while any(left < b and a < left + width and abs(base - at) < pitch for a, b, at in taken):
            base -= 2  # Up, until it is clear of the others.
        base = max(base, height + 2)
        taken.append((left, left + width + 4, base))
        cv2.rectangle(canvas, (left, base - height - 2), (left + width + 4, base + drop), ink, -1)
        cv2.putText(canvas, legible(text), (left + 2, base), FONT, scale, BLACK, 1, cv2.LINE_AA)
    return canvas


def legible(text: str) -> str:
    """In printable ASCII, which is all that every OpenCV can draw."""
    return "".join(letter if " " <= letter <= "~" else "?" for letter in text[:MAX_CAPTION])


def _write(strip: Colour, text: str) -> None:
    """White on a darkened strip. A long text shrinks to fit, as far as it stays legible."""
    strip //= 4
    length = max(cv2.getTextSize(text, FONT, FONT_SCALE, 1)[0][0], 1)
    fitting = FONT_SCALE * (strip.shape[1] - 2 * MARGIN) / length
    scale = min(max(fitting, LEAST_FONT_SCALE), FONT_SCALE)
    cv2.putText(strip, text, (MARGIN, STRIP - MARGIN - 2), FONT, scale, WHITE, 1, cv2.LINE_AA)
