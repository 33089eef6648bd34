"""Placing one frame in the map: which TF frame the camera is, how it sits, and what it saw."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

from cos_search_ros.action import FindObject
from sensor_msgs.msg import CameraInfo
from vision_msgs.msg import Detection3DArray

from cos_search import Detection, Pose
from cos_search.arrays import Floats
from cos_search.belief.candidate import Candidate
from cos_search.models.camera import Camera
from cos_search.names import canonical, resolve
from cos_search.ros.belief.caveats import Caveats
from cos_search.ros.belief.class_names import ClassNames
from cos_search.ros.belief.reports import ReportReader, Sight
from cos_search.ros.common import conversions, mounting
from cos_search.ros.common.camera_axes import OPTICAL_IN_BODY, Axes, axes_of
from cos_search.ros.common.faults import Fault, blamed_on
from cos_search.ros.common.floor import FOOTPRINT, Floor, above
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.common.transforms import TransformBuffer, TransformUnavailableError

Status = FindObject.Result


@dataclass(frozen=True)
class PlacedFrame:
    """One frame, placed in the map. Heights are above the floor."""

    stamp: int
    pose: Pose
    camera: Camera
    """As its image lies, whatever its roll."""
    detections: list[Detection]
    unplaced: list[str]
    """Classes that were seen with no position."""
    depth: Floats | None
    blind: bool
    roll: float
    source_stamp: int
    """The stamp of its Detection3DArray, which may be 0."""
    indices: list[int]
    """The place of each of `detections` in that array."""
    outside: Collection[int] = ()
    """Those of `indices` that the camera cannot have seen."""
    floor: float = 0.0
    """Its z in the map's frame."""

    @property
    def labels(self) -> list[str]:
        """The class of each report, placed or not."""
        return [each.label for each in self.detections] + self.unplaced

    def index_of(self, candidate: Candidate) -> int:
        """That of a candidate which this frame reports."""
        place = candidate.report and candidate.report.position
        return next(
            index
            for index, each in zip(self.indices, self.detections, strict=True)
            if (canonical(each.label), each.position) == (candidate.track.label, place)
        )


class Placer:
    """Each thing that it has to assume is noted in `caveats`."""

    def __init__(
        self, node: SearcherNode, transforms: TransformBuffer, names: ClassNames, caveats: Caveats
    ) -> None:
        self._node, self._transforms, self._caveats = node, transforms, caveats
        self.base_frame = node.text_parameter(
            "base_frame", "base_link", "The robot base's TF frame."
        )
        self._base_height = node.number_parameter(
            "base_height", -1.0, (-1.0, 5.0), "Metres from the floor up to base_frame. -1 asks TF."
        )
        self._given_frame = node.text_parameter(
            "camera_frame", "", "The camera's TF frame, in place of the one in camera_info."
        )
        axes = node.text_parameter(
            "camera_axes", "auto", "That frame's: optical (z forward), body (x forward) or auto."
        )
        self._given_axes = resolve(axes, ["auto", "optical", "body"], "camera_axes")
        self._info_topic = node.resolve_topic_name("camera/camera_info")
        self._topic = node.resolve_topic_name("detections")
        self._reader = ReportReader(names, caveats, self._topic)
        self._borrowed = ""
        self.start_afresh()

    def start_afresh(self) -> None:
        """Judge the mounting anew. Within a search, a joint that moves must not change it."""
        self._floor = Floor(self._transforms, self.base_frame, self._base_height)
        self._axes: dict[str, Axes] = {}

    def camera_frame(self, info: CameraInfo, view: Detection3DArray, depth_frame: str) -> str:
        """The one that camera_info names, or else the one that the other topics do."""
        named = str(info.header.frame_id)
        if self._given_frame or self._is_in_tf(named):
            self._caveats.note("camera frame", "")
            return self._given_frame or named
        others = depth_frame, view.header.frame_id, *(d.header.frame_id for d in view.detections)
        # Beside a name that TF may yet bring, only a frame that is plainly a camera's will do.
        usable = (each for each in others if not named or "optical" in each)
        self._borrowed = next(filter(self._is_on_robot, usable), self._borrowed)
        lack = f"a frame that TF lacks, {named[:80]!r}" if named else "no frame_id"
        mend = "Set it in the camera's driver, or set the belief's camera_frame"
        if self._borrowed:
            taken = f"so the camera is taken to be {self._borrowed[:80]!r}"
            self._caveats.note("camera frame", f"{self._info_topic} has {lack}, {taken}. {mend}.")
        elif not named:
            problem = f"{self._info_topic} has {lack}, and {self._topic} names no camera in TF"
            raise Fault(Status.NO_CAMERA, f"{problem}. {mend}")
        return self._borrowed or named

    def look_up(self, camera_frame: str, view: Detection3DArray, stamp: int) -> list[Floats]:
        """The matrices of the base, the camera's frame and the array's, into the map."""
        sources = self.base_frame, camera_frame, view.header.frame_id or camera_frame
        return [self._transforms.lookup(self._node.maps.frame, each, stamp) for each in sources]

    def place(
        self,
        view: Detection3DArray,
        depth: Floats | None,
        blind: bool,
        camera: tuple[str, CameraInfo],
        at: tuple[int, list[Floats]],
    ) -> PlacedFrame:
        """`at` is a stamp, and what `look_up` gave for it."""
        (name, info), (stamp, matrices), node = camera, at, self._node
        plane = node.maps.message.info.origin.position.z if node.maps.message else 0.0
        floor = self._floor.under(matrices[0], matrices[1], stamp, plane)
        self._caveats.note("floor", self._floor.doubt)
        base, eye, frame = (above(floor, matrix) for matrix in matrices)
        if self._is_body(name, base, eye):
            eye = eye @ OPTICAL_IN_BODY
        with blamed_on(Status.NO_CAMERA):
            pose, model = mounting.measure(base, eye, info, node.config.camera)
        doubts = " ".join(mounting.calibration(info).doubts())
        self._caveats.note("lens", doubts and f"{self._info_topic} is doubtful. {doubts}")
        if any(not (view.header.frame_id or each.header.frame_id) for each in view.detections):
            sentence = f"{self._topic} has no frame_id, so the camera's is taken. Fill it in."
            self._caveats.note("reports' frame", sentence)

        @cache
        def locate(source: str) -> Floats | None:
            try:
                return above(floor, self._transforms.lookup(node.maps.frame, source, stamp))
            except TransformUnavailableError:
                return None

        reports = self._reader.read(view, Sight(eye, model, info, frame, locate))
        return PlacedFrame(
            stamp,
            pose,
            model,
            list(reports.placed.values()),
            reports.unplaced,
            depth,
            blind,
            mounting.roll(eye, info),
            conversions.stamp_from_msg(view.header.stamp),
            list(reports.placed),
            reports.outside,
            floor,
        )

    def _is_body(self, name: str, base: Floats, pose: Floats) -> bool:
        if self._given_axes != "auto":
            return self._given_axes == "body"
        if name not in self._axes:
            self._axes[name] = axes_of(self._transforms, name, base, pose)
        axes, subject = self._axes[name], f"The camera's frame {name[:80]!r}"
        mend = "Stamp images with an optical frame, or set the belief's camera_axes."
        if axes.is_body:
            reading = "is not an optical one, so its x axis is taken for forward"
            self._caveats.note("axes", f"{subject} {reading}. {mend}")
        elif axes.is_doubtful:
            reading = "is taken for an optical one, with its z axis forward, and may not be"
            self._caveats.note("axes", f"{subject} {reading}. {mend}")
        return axes.is_body

    def _is_in_tf(self, frame: str) -> bool:
        tree = self._transforms
        return bool(frame and (tree.ancestors(frame) or tree.descendants(frame)))

    def _is_on_robot(self, frame: str) -> bool:
        """And is more than its base, in which any sensor may report."""
        frame, base = frame.lstrip("/"), self.base_frame.lstrip("/")
        above_base = {base, self._node.maps.frame.lstrip("/"), *self._transforms.ancestors(base)}
        is_base = frame in above_base or FOOTPRINT.search(frame) or frame.endswith("base_link")
        return self._is_in_tf(frame) and not is_base
