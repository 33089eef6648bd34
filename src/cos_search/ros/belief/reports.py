"""From a Detection3DArray to detections in the map, whichever driver filled it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np
from sensor_msgs.msg import CameraInfo
from vision_msgs.msg import Detection3D, Detection3DArray

from cos_search import Detection, InputError
from cos_search.arrays import Floats
from cos_search.models.camera import Camera
from cos_search.models.geometry import Point
from cos_search.ros.belief.caveats import Caveats
from cos_search.ros.belief.class_names import ClassNames
from cos_search.ros.belief.mirror import MirrorCheck
from cos_search.ros.common import conversions, layouts
from cos_search.ros.common.camera_axes import OPTICAL_IN_BODY, is_at, same_axes

# A place this many times as far from the image's centre as its edge is cannot have been seen.
OUTSIDE = 1.5
_MIRROR = np.diag([1.0, -1, 1, 1])


class Trouble(Enum):
    """Why a report is of no use, and the mend. The first that applies is the one to name."""

    NO_CLASS = "no class in results. Check the detector"
    NUMBER = "a number for a class ({}). Publish label_info, or set the belief's class_names"
    UNKNOWN = "a class that the config lacks ({}). Add it, or rename it under detector.aliases"
    NO_PLACE = "no place: NaN, zeros or only a bbox in pixels. Check the detector's depth"
    TOO_FAR = "a place out of range. Give metres, and not pixels or millimetres"
    OFF_MAP = "a place off the map. Check their frame_id and units, and the localisation"
    UNDERGROUND = "a place below the floor. Check the camera's TF, and the belief's base_height"
    OUTSIDE = "a place outside the camera's view. Check their frame_id, and which axis is forward"
    LOW_SCORE = "a score too low to count for much. Check the detector, and detector.scores"


@dataclass(frozen=True)
class Sight:
    """The camera at one frame's stamp. Matrices give heights above the floor."""

    eye: Floats
    """Of the optical frame."""
    camera: Camera
    info: CameraInfo
    frame: Floats
    """Of the array's own frame."""
    locate: Callable[[str], Floats | None]
    """The matrix of any other frame, if TF has it."""

    def off_centre(self, place: Point, matrix: Floats) -> float:
        """1 at the image's edge, and infinite behind the camera."""
        x, y, z = ((matrix @ (*place, 1) - self.eye[:, 3])[:3] @ self.eye[:3, :3]).tolist()
        wide, tall = self.camera.frustum(0, 0)[4:]
        return max(abs(x) / wide, abs(y) / tall) / z if z > 0 else math.inf


@dataclass
class Reports:
    """One array's content."""

    placed: dict[int, Detection] = field(default_factory=dict)
    """By their places in the array."""
    unplaced: list[str] = field(default_factory=list)
    """The classes of the others."""
    outside: set[int] = field(default_factory=set)
    """Those of `placed` that the camera cannot have seen."""


class ReportReader:
    """Each thing that it has to assume is noted in `caveats`."""

    def __init__(self, names: ClassNames, caveats: Caveats, topic: str) -> None:
        self._names, self._caveats, self._topic = names, caveats, topic
        self._mirror = MirrorCheck()

    def read(self, view: Detection3DArray, sight: Sight) -> Reports:
        """A report with no results is an unplaced one of no class."""
        reports = Reports()
        for index, item in enumerate(view.detections):
            label = layouts.best_result(item).hypothesis.class_id if item.results else ""
            label = self._names.name(label)
            try:
                detection = self._placed(item, view.header.frame_id, sight)
            except InputError:
                reports.unplaced.append(label)
                continue
            reports.placed[index] = replace(detection, label=label)
            if sight.off_centre(detection.position, np.eye(4)) > OUTSIDE:
                reports.outside.add(index)
        return reports

    def _placed(self, item: Detection3D, array_frame: str, sight: Sight) -> Detection:
        matrices = self._readings(item.header.frame_id, array_frame, sight)
        matrix = matrices[0]
        if len(matrices) > 1 and (given := layouts.place_of(item)):
            misfits = [max(sight.off_centre(given, each), 1) for each in matrices]
            matrix = matrices[misfits.index(min(misfits))]
        optical = same_axes(matrix, sight.eye)
        pixel, place = layouts.pixel_of(item, optical), layouts.place_of(item, optical)
        if optical and pixel and place:
            self._mirror.count(place, pixel, sight.info)
            mirrored = self._mirror.is_mirrored
            sentence = f"The poses on {self._topic} have y up, unlike their boxes, and are flipped."
            self._caveats.note("mirror", sentence if mirrored else "")
            matrix = matrix @ _MIRROR if mirrored else matrix
        return conversions.detection_from_msg(item, matrix, optical)

    def _readings(self, own_frame: str, array_frame: str, sight: Sight) -> list[Floats]:
        """The matrices that a report's numbers may be meant for, the likeliest first."""
        matrices = [sight.frame]
        if own_frame and own_frame != array_frame:
            if (own := sight.locate(own_frame)) is not None:
                matrices.insert(0, own)
            else:
                self._caveats.note(
                    "own frame",
                    f"TF cannot place {own_frame[:80]!r}, the frame of a report on {self._topic}, "
                    "so that of the array is taken. Publish it, or leave it empty.",
                )
        # What is made from images that are stamped with a body frame has optical axes all the same.
        body = sight.eye @ OPTICAL_IN_BODY.T
        return matrices + [each @ OPTICAL_IN_BODY for each in matrices if is_at(each, body)]
