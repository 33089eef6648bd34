"""The detector node: the newest pair of colour and depth images, to detections."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header
from vision_msgs.msg import Detection2DArray, Detection3DArray, LabelInfo

from cos_detector import Detector
from cos_detector.projection import locate
from cos_detector.ros import messages
from cos_detector.ros.depth_source import TRANSPORTS, DepthSource, is_compressed
from cos_detector.ros.inspection import Inspection
from cos_detector.ros.levelling import Levelling
from cos_detector.ros.pairing import Pairing
from cos_detector.sources import is_hub_name
from cos_detector.verifier import FRAME_TIMEOUT, Verifier
from cos_search import InputError
from cos_search.errors import naming
from cos_search.imaging.frame import Frame
from cos_search.imaging.images import check_aligned, check_sighted
from cos_search.imaging.lens import Calibration, is_rectified
from cos_search.imaging.pinhole import Pinhole
from cos_search.imaging.upright import Upright
from cos_search.ros.common import images
from cos_search.ros.common.conversions import stamp_from_msg
from cos_search.ros.common.runtime import LATCHED, NEWEST, BaseNode, run

REPORT_PERIOD = 1.0
REPEAT_PERIOD = 10.0
HUB_RETRY_PERIOD = 60.0


class DetectorNode(BaseNode):
    """Publishes a Detection3DArray only for a frame in which it could have seen something."""

    def __init__(self) -> None:
        super().__init__("detector")
        self._model = self.text_parameter(
            "model", "", "A YOLO .onnx or .pt file, or a Hugging Face model's name or folder."
        )
        verifier = self.text_parameter("verifier", "", "A stronger model, for a second opinion.")
        patience = self.number_parameter(
            "verifier_timeout", FRAME_TIMEOUT, (0.1, 3600.0), "Seconds to wait for that opinion."
        )
        self._settings = self.config_parameter().detector
        transport = self.text_parameter("image_transport", "raw", "Of colour: raw or compressed.")
        if transport not in ("raw", "compressed"):
            raise InputError("The parameter image_transport must be raw or compressed.")
        depth_transports = self._depth_transports(transport)
        self._colour_topic = self.resolve_topic_name("camera/image_raw")
        if transport == "compressed" and not is_compressed(self._colour_topic):
            self._colour_topic += "/compressed"
        self._rectified = self.flag_parameter(
            "rectified",
            is_rectified(self._colour_topic),
            "Whether the colour images are rectified. By default, whether their topic says so.",
        )
        self._slop = self.number_parameter(
            "slop", 0.02, (0.0, 1.0), "Seconds by which the stamps of a pair may differ."
        )
        self._timeout = self.number_parameter(
            "input_timeout", 3.0, (0.1, 3600.0), "Seconds after which an input counts as silent."
        )

        self._pairing: Pairing[Image] = Pairing(round(self._slop * 1e9))
        self._info: CameraInfo | None = None
        self._detector: Detector | None = None
        self._tried: tuple[int, ...] | None = None
        self._model_error = ""
        self._frame_errors: list[str] = []
        self._frame_warnings: list[str] = []
        self._logged: dict[str, float] = {}
        self._frames, self._lag, self._busy = 0, 0.0, 0.0

        self._views = self.create_publisher(Detection3DArray, "detections", 10)
        self._depths = self.create_publisher(Image, "detections_depth", 10)
        self._boxes = self.create_publisher(Detection2DArray, "detections_2d", 10)
        self._pictures = self.create_publisher(Image, "detections_image", 1)
        self._labels = self.create_publisher(LabelInfo, "label_info", LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "diagnostics", 10)
        self._verifier = (
            Verifier(verifier, self._settings, frame_timeout=patience) if verifier else None
        )
        self._verifier_warnings: list[str] = []
        self._inspection = Inspection(self, self._verifier, patience)
        self._load_model()

        self._info_topic = self.resolve_topic_name("camera/camera_info")
        colour_type = CompressedImage if is_compressed(self._colour_topic) else Image
        self.create_subscription(CameraInfo, "camera/camera_info", self._on_info, NEWEST)
        self.create_subscription(colour_type, self._colour_topic, self._on_colour, NEWEST)
        depth_topic = self.resolve_topic_name("camera/depth")
        self._depth = DepthSource(self, depth_topic, depth_transports, self._on_depth)
        upright = self.flag_parameter("upright", True, "Whether to turn images upright, by TF.")
        self._levelling, self._turn = Levelling(self) if upright else None, 0.0
        form, matrices = ("rectified", "P and R") if self._rectified else ("raw", "K and D")
        self.get_logger().info(
            f"{self._colour_topic} is taken to be {form}, so {matrices} of {self._info_topic} "
            "apply. The parameter rectified changes that."
        )
        self._colour_at = self._depth_at = self._pair_at = self._started_at = self._idle_time()
        self.every(REPORT_PERIOD, self._report)

    def wind_down(self) -> None:
        if self._verifier:
            self._verifier.close()

    def at_rest(self) -> bool:
        return not self._inspection.pending

    def _depth_transports(self, colour_transport: str) -> list[str]:
        choices = f"auto, {', '.join(TRANSPORTS)}"
        transport = self.text_parameter("depth_transport", "auto", f"One of {choices}.")
        if transport == "auto":
            both = ["raw", "compressedDepth"]
            return both if colour_transport == "raw" else both[::-1]
        if transport not in TRANSPORTS:
            raise InputError(f"The parameter depth_transport must be one of {choices}.")
        return [transport]

    def _on_info(self, info: CameraInfo) -> None:
        self._info = info
        self._take_pair()

    def _on_colour(self, image: Image) -> None:
        self._colour_at = self._idle_time()
        self._pairing.colours.append((stamp_from_msg(image.header.stamp), image))
        self._take_pair()

    def _on_depth(self, image: Image) -> None:
        self._depth_at = self._idle_time()
        self._pairing.depths.append((stamp_from_msg(image.header.stamp), image))
        self._take_pair()

    def _take_pair(self) -> None:
        if self._info is None or not (pair := self._pairing.take_newest()):
            return
        self._pair_at = self._idle_time()
        self._frame_errors, self._frame_warnings = [], []
        if self._detector:
            with self._working():
                try:
                    self._detect(self._detector, *pair)
                except InputError as error:
                    self._frame_errors.append(str(error))
        self._log(self._frame_errors + self._frame_warnings)

    def _detect(self, detector: Detector, colour: Image, depth: Image) -> None:
        (frame, pinhole), header = self._frame(colour, depth), colour.header
        try:
            with naming(f"{self._colour_topic} and {self._depth.topic}"):
                check_sighted(frame)
        except InputError:
            self._depths.publish(messages.blindness_to_msg(header))
            raise
        stamp = stamp_from_msg(header.stamp)
        if self._levelling and self._info:
            self._turn = self._levelling.turn(header.frame_id or self._info.header.frame_id, stamp)
        upright = Upright(frame, self._turn)
        seen = upright.frame
        boxes = list(filter(upright.shows, detector.detect(seen.colour)))
        found = [(b, locate(b, seen.depth, seen.intrinsics, seen.colour.shape)) for b in boxes]
        self._inspection.frames.add(stamp, seen.colour, boxes)
        self._depths.publish(images.depth_to_msg(pinhole.depth(frame), header))
        self._views.publish(messages.located_to_msg(found, seen.intrinsics, header, self._turn))
        found = [(upright.in_original(box), position) for box, position in found]
        self._boxes.publish(messages.boxes_to_msg((box for box, _ in found), header))
        self._frames += 1
        self._lag = (self.get_clock().now().nanoseconds - stamp) / 1e9
        if self._pictures.get_subscription_count():
            picture = messages.annotated(frame.colour, found)
            self._pictures.publish(images.colour_to_msg(picture, header))

        for label in sorted({box.label for box, position in found if position is None}):
            self._frame_warnings.append(f"{self._depth.topic} has no valid depth in a {label} box.")
        if depth.header.frame_id.lstrip("/") != header.frame_id.lstrip("/"):
            self._frame_warnings.append(
                f"{self._depth.topic} is in the frame {depth.header.frame_id!r}, and "
                f"{self._colour_topic} in {header.frame_id!r}. Use depth that is aligned to colour."
            )

    def _frame(self, colour_image: Image, depth_image: Image) -> tuple[Frame, Pinhole]:
        with naming(self._colour_topic):
            colour = images.colour_from_msg(colour_image)
        with naming(self._depth.topic):
            depth = images.depth_from_msg(depth_image)
            check_aligned(colour, depth)
        with naming(self._info_topic):
            calibration = Calibration.from_msg(self._info)
            frame = Frame(colour, depth, calibration.intrinsics(colour.shape, self._rectified))
            pinhole = calibration.pinhole
        for doubt in calibration.doubts(colour.shape, self._rectified):
            self._frame_warnings.append(f"The camera_info on {self._info_topic}: {doubt}")
        if doubt_of_depth := calibration.misregistration(self._rectified, self._depth.topic):
            self._frame_warnings.append(doubt_of_depth)
        return frame, pinhole

    def _load_model(self) -> None:
        """Tries again whenever the file changes, so that mending it needs no restart."""
        version = _version(self._model)
        if self._detector or version == self._tried:
            return
        self._tried = version
        try:
            if not self._model:
                raise InputError("There are no weights. Set the parameter model.")
            with self._working():
                self._detector, self._model_error = Detector(self._model, self._settings), ""
        except InputError as error:
            self._model_error = str(error)
            self._log([self._model_error])
        else:
            self._log([self._detector.doubt] if self._detector.doubt else [])
            names, threshold = self._detector.names, self._settings.threshold
            self._labels.publish(messages.labels_to_msg(names, threshold, self._header()))

    def _report(self) -> None:
        self._load_model()
        self._depth.review(self._timeout / REPORT_PERIOD)
        errors = [self._model_error] if self._model_error else []
        errors += self._silent_inputs() or self._frame_errors
        warnings = [] if errors else self._frame_warnings
        self._log(errors)
        if not (errors or self._frames):
            warnings = ["Waiting for the first images."]
        values = {"model": self._model, "frames": self._frames, "lag": f"{self._lag:.3f}"}
        values["turn"] = round(math.degrees(self._turn))
        if self._verifier:
            values["verifier"] = self._verifier.name
            if self._verifier.problem and not self._verifier_warnings:  # It lasts: log it once.
                self._verifier_warnings = [self._verifier.problem]
                self._log(self._verifier_warnings)
        warnings = warnings + self._verifier_warnings
        status = messages.status_to_msg(self.get_fully_qualified_name(), errors, warnings, values)
        self._diagnostics.publish(DiagnosticArray(header=self._header(), status=[status]))

    def _silent_inputs(self) -> list[str]:
        overdue = self._idle_time() - self._timeout
        heard = {self._colour_topic: self._colour_at, self._depth.topic: self._depth_at}
        if self._info is None:  # One is enough: calibration does not age.
            heard[self._info_topic] = self._started_at
        if silent := [topic for topic, at in heard.items() if at < overdue]:
            return [f"Nothing comes on {', '.join(silent)}. Check the camera and the remappings."]
        if self._pair_at < overdue:
            return [
                f"The stamps of {self._colour_topic} and {self._depth.topic} are never within "
                f"{self._slop:g} s. Synchronise the camera's streams, or raise the parameter slop."
            ]
        return []

    def _log(self, problems: list[str]) -> None:
        """rclpy throttles by line of code, which would let one problem hide another."""
        now = time.monotonic()
        self._logged = {text: at for text, at in self._logged.items() if now - at < REPEAT_PERIOD}
        for problem in problems:
            if problem not in self._logged:
                self._logged[problem] = now
                self.get_logger().warning(problem)

    def _header(self) -> Header:
        return Header(stamp=self.get_clock().now().to_msg())

    def _idle_time(self) -> float:
        """A clock that stands while the node works, so a slow model is not taken for silence."""
        return time.monotonic() - self._busy

    @contextmanager
    def _working(self) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        finally:
            self._busy += time.monotonic() - started


def _version(model: str) -> tuple[int, ...]:
    """Changes when a model is worth another try. For the hub, the network may have come up."""
    if is_hub_name(model):
        return (int(time.monotonic() / HUB_RETRY_PERIOD),)
    try:
        path = Path(model).expanduser()
        files = sorted(path.iterdir()) if model and path.is_dir() else [path]
        return tuple(n for each in map(Path.stat, files) for n in (each.st_size, each.st_ctime_ns))
    except (OSError, RuntimeError):
        return ()


def main() -> None:
    run(DetectorNode)


if __name__ == "__main__":
    main()
