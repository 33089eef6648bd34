"""The two sources of views to calibrate on: a simulator, and a user's labelled frames."""

import math
from collections.abc import Iterator, Sequence

from cos_detector.projection import detections_in_map
from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.imaging.frame import Box, Frame, Intrinsics
from cos_search.imaging.images import check_aligned, read_colour, read_depth
from cos_search.models.geometry import Point, Pose
from cos_search.names import canonical
from cos_search.training.calibration import LabelledView
from cos_search.training.dataset import DataSet, Label
from cos_search.training.views import Tour


def simulated_views(
    tour: Tour, scenes: Sequence[str], count: int, size: int
) -> Iterator[LabelledView]:
    """The truth is the simulator's: the objects' centres, and its rule of what is visible."""
    classes = tour.config.detector.classes
    for simulator in tour.views(scenes, count):
        yield LabelledView(
            simulator.render((size, size)),
            simulator.pose,
            tour.config.camera.height,
            simulator.labelled_boxes((size, size)),
            {label: _points(simulator.positions(label)) for label in classes},
            {label: _points(simulator.visible(label)) for label in classes},
        )


def recorded_views(data: DataSet, classes: Sequence[str]) -> Iterator[LabelledView]:
    """The `val` frames. An instance is where the depth in its labelled box puts it."""
    intrinsics, pose = _camera(data)
    depth_images = data.depth_images("val")
    for example in data.examples("val"):
        if example.image not in depth_images:
            raise InputError(
                f"{example.image} has no depth image. That of images/a.png belongs in depth/a.png "
                "or depth/a.npy."
            )
        colour, depth = read_colour(example.image), read_depth(depth_images[example.image])
        try:
            check_aligned(colour, depth)
        except InputError as error:
            raise InputError(f"{example.image}: {error}") from None
        frame = Frame(colour, depth, intrinsics)
        boxes = [box_of(label, data.names, colour.shape) for label in example.labels]
        placed = detections_in_map(boxes, frame, pose, 0.0)
        instances = {
            label: [each.position for each in placed if canonical(each.label) == canonical(label)]
            for label in classes
        }
        yield LabelledView(frame, pose, 0.0, boxes, instances, instances)


def _camera(data: DataSet) -> tuple[Intrinsics, Pose]:
    # Other tools add keys of their own to a data.yaml, so only a near miss is refused.
    for key in data.keys:
        if key != "pitchdeg" and key.startswith(("pitch", "tilt")):
            raise InputError(f"{data.path} has the key {key[:40]!r}. Did you mean pitch_deg?")
    try:
        fx, fy, cx, cy = map(float, data.keys["intrinsics"])
        pitch = math.radians(float(data.keys.get("pitchdeg") or 0))
        return Intrinsics(fx, fy, cx, cy), Pose(0.0, 0.0, 0.0, pitch)
    except (KeyError, TypeError, ValueError, InputError):
        raise InputError(
            f"{data.path} must give `intrinsics: [fx, fy, cx, cy]` in pixels, with focal lengths "
            "above 0, and for a tilted camera `pitch_deg` in degrees. Photographs with no depth "
            "go to --photos."
        ) from None


def box_of(label: Label, names: list[str], shape: tuple[int, ...]) -> Box:
    """A label in the pixels of an image of this shape."""
    x, y = label.x * shape[1], label.y * shape[0]
    dx, dy = label.width * shape[1] / 2, label.height * shape[0] / 2
    return Box(names[label.number], 1.0, (x - dx, y - dy, x + dx, y + dy))


def _points(rows: Floats) -> list[Point]:
    return [(x, y, z) for x, y, z in rows.tolist()]
