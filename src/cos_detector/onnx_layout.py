"""How to read a network's boxes, settled by its shapes, its metadata and one trial output.

For 80 classes, the outputs are these. The first and the third may be transposed.
    1 x 84 x N                    a score for each class: YOLOv5u, v8, v9, 11 and 12
    1 x 300 x 6                   finished boxes: YOLOv10, YOLO26, and exports with nms=True
    1 x N x 85                    objectness, then classes: classic YOLOv5
    1 x 300 x 84, or 1 x 300 x 6  boxes in a stretched, unpadded image: RT-DETR

Several layouts can have one shape, above all with one class or two. If only the trial's values
settle it, the user is warned. If nothing does, the model is refused. The layouts follow the
exporter of ultralytics 8.3 and 8.4.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from cos_search.arrays import Floats, Ints
from cos_search.errors import InputError

# The strides of YOLO's feature maps: the usual ones, and those of P6, P2 and tiny models.
PYRAMIDS = (8, 16, 32), (8, 16, 32, 64), (4, 8, 16, 32), (4, 8, 16, 32, 64), (16, 32)
CLASSIC_ANCHORS = 3
# A list of finished boxes is no longer than this, unless the metadata says that it is one.
MAX_FINISHED = 1000
# Coordinates that all lie below this are shares of the image, and not pixels.
MAX_SHARE = 2.0
MEND = "Export it again with `yolo export format=onnx`."


class Head(Enum):
    """What follows a box's four numbers. Masks, key points or an angle may come last."""

    RAW = "a score for each class"
    CLASSIC = "an objectness and a score for each class"
    FINISHED = "one score and a class number"


@dataclass(frozen=True)
class Layout:
    """One way to read an output."""

    head: Head
    classes: int
    columns: bool = False
    """Whether each box is a column, and not a row."""
    detr: bool = False
    """RT-DETR takes a stretched image, and gives centres and sizes as shares of it."""
    oriented: bool = False

    def __str__(self) -> str:
        family = "RT-DETR" if self.detr else "YOLO"
        return f"{family} {'columns' if self.columns else 'rows'} with {self.head.value}"

    @property
    def length(self) -> int:
        """The numbers for one box, up to its masks, key points or angle."""
        return {Head.RAW: 4 + self.classes, Head.CLASSIC: 5 + self.classes}.get(self.head, 6)

    @property
    def overlap(self) -> float:
        """Each family's default. Finished boxes are merged only where aliases make twins."""
        return {Head.RAW: 0.95 if self.detr else 0.7, Head.CLASSIC: 0.45}.get(self.head, 0.95)

    def rows(self, output: Floats) -> Floats:
        """One image's output, with a row for each box."""
        return output.T if self.columns else output

    def decode(self, output: Floats, threshold: float) -> tuple[Floats, Floats, Ints]:
        """Corners in the network's own units, scores and classes, from one image's output."""
        rows, end = self.rows(output), self.length
        best = rows[:, 4:end].max(axis=1) if self.head is Head.RAW else rows[:, 4]
        rows = rows[best.astype(np.float32) >= threshold].astype(np.float32)
        if self.head is Head.FINISHED:
            rows = rows[(rows[:, 5] >= 0) & (rows[:, 5].round() < self.classes)]
            scores, classes = rows[:, 4], rows[:, 5].round().astype(int)
            if not (self.detr or self.oriented):
                return rows[:, :4], scores, classes
        else:
            each = rows[:, 4:end] if self.head is Head.RAW else rows[:, 5:end] * rows[:, 4:5]
            scores, classes = each.max(axis=1), each.argmax(axis=1)
        centres, halves = rows[:, :2], rows[:, 2:4] / 2
        if self.oriented:
            angles = rows[:, end : end + 1]
            halves = halves * np.abs(np.cos(angles)) + halves[:, ::-1] * np.abs(np.sin(angles))
        return np.hstack([centres - halves, centres + halves]), scores, classes


def find_layout(
    outputs: Sequence[Floats], classes: int, size: tuple[int, ...], metadata: Mapping[str, Any]
) -> tuple[Layout, bool]:
    """From the outputs for an input of `size`, boxes first. Also says if only their values told."""
    shape = outputs[0].shape
    fitting = _fitting(outputs, classes, metadata) if len(shape) == 3 else []
    if not fitting:
        raise InputError(
            f"has an unknown output layout, {shape}, for a {metadata['task'] or 'detect'} model "
            f"of {classes} classes. docs/reference/formats.md lists the models. {MEND}"
        )
    output = outputs[0][0].astype(np.float32)
    counts = [sum(math.prod(-(-side // s) for side in size) for s in each) for each in PYRAMIDS]

    def has_usual_count(layout: Layout) -> bool:
        count = len(layout.rows(output))
        if layout.detr or layout.head is Head.FINISHED:
            return count <= MAX_FINISHED
        return count / (CLASSIC_ANCHORS if layout.head is Head.CLASSIC else 1) in counts

    def suits_metadata(layout: Layout) -> bool:
        if layout.head is Head.CLASSIC:  # Its exporter names no task.
            return not metadata["task"]
        return layout.detr or layout.head is Head.RAW or metadata["end2end"] is not False

    possible = [each for each in fitting if _has_its_units(each, output, metadata)]
    likely = _preferring(suits_metadata, possible)
    chosen = likely
    if len(likely) > 1:
        chosen = _preferring(has_usual_count, [each for each in likely if _could_be(each, output)])
    if len(chosen) != 1:
        raise InputError(
            f"has an ambiguous output layout, {shape}. By its shape it could hold "
            f"{', or '.join(map(str, fitting))}, and neither its metadata nor its values settle "
            f"how to read it. {MEND}"
        )
    return chosen[0], len(likely) > 1 and len(chosen[0].rows(output)) <= MAX_FINISHED


def _fitting(outputs: Sequence[Floats], classes: int, metadata: Mapping[str, Any]) -> list[Layout]:
    """The layouts that have the output's shape, and that the metadata does not rule out."""
    oriented = metadata["task"] == "obb"
    masks = next((each.shape[1] for each in outputs if each.ndim == 4), 0)
    points = math.prod(metadata["kpt_shape"]) if metadata["kpt_shape"] else 0
    extra = 1 if oriented else masks or points
    # Key points or masks of which the file does not give the number.
    open_ended = not extra and metadata["task"] in ("pose", "segment")

    layouts = [Layout(Head.FINISHED, classes, oriented=oriented)]
    if not (metadata["end2end"] or metadata["nms"]):
        layouts += [
            Layout(head, classes, columns, oriented=oriented)
            for head in (Head.RAW, Head.CLASSIC)
            for columns in (True, False)
        ]
    detrs = [Layout(head, classes, detr=True) for head in (Head.RAW, Head.FINISHED)]
    if metadata["detr"]:
        layouts = detrs
    elif not (extra or open_ended or metadata["end2end"] or metadata["nms"]):
        layouts += detrs

    def fits(layout: Layout) -> bool:
        count, length = layout.rows(outputs[0][0]).shape
        if open_ended:
            return bool(layout.length < length < count)
        return bool(length == layout.length + extra)

    return list(filter(fits, layouts))


def _has_its_units(layout: Layout, output: Floats, metadata: Mapping[str, Any]) -> bool:
    """Pixels or shares, and whole class numbers. Built-in NMS may give no box at all."""
    boxes = np.nan_to_num(layout.rows(output)[:, :4])
    in_shares = bool(0 < np.abs(boxes).max(initial=0) <= MAX_SHARE)
    if layout.head is Head.FINISHED and (np.nan_to_num(layout.rows(output)[:, 5]) % 1).any():
        return False
    if not layout.detr:
        return not in_shares
    if metadata["detr"]:
        return in_shares or not boxes.any()
    could_be_corners = layout.head is Head.FINISHED and (boxes[:, 2:] >= boxes[:, :2]).all()
    return in_shares and len(boxes) <= MAX_FINISHED and not could_be_corners


def _could_be(layout: Layout, output: Floats) -> bool:
    rows = layout.rows(output)
    if layout.head is not Head.FINISHED:
        scores = rows[:, 4 : layout.length]
        # A sigmoid does not give whole numbers alone, and a list of classes does.
        is_list = layout.detr and layout.length == 6 and np.isin(rows[:, 5], (0, 1)).all()
        return not (is_list or ((scores < 0) | (scores > 1.01)).any())
    has_corners = layout.detr or layout.oriented or (rows[:, 2:4] >= rows[:, :2]).mean() > 0.9
    return bool(has_corners and np.isin(rows[:, 5], range(layout.classes)).all())


def _preferring(merit: Callable[[Layout], bool], layouts: list[Layout]) -> list[Layout]:
    return list(filter(merit, layouts)) or layouts
