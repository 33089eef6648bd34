"""A scene in Rerun's viewer. Only this module and `rerun_layout` import the SDK at their top."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache

import cv2
import numpy as np
import rerun as rr

from cos_search.arrays import Bytes, Floats
from cos_search.drawing import rerun_layout as layout
from cos_search.drawing import shapes, style
from cos_search.drawing.scene import Caption, Heat, Mark, Role, Scene, plain_name
from cos_search.drawing.stage import LABEL_HEIGHT, Stage
from cos_search.imaging.frame import Box, Colour
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.geometry import Point, Pose
from cos_search.names import canonical

JPEG_QUALITY = 80
# Rerun writes a label on a dark plate, so its world is dark, and our colours are lightened so much.
TINT = 0.3
# A white label takes the colour that suits the viewer's theme.
TEXT = 255, 255, 255
# Radii in points on the screen, which Rerun takes as negative numbers.
RADII = {
    Role.FOUND: -11,
    Role.BEST_GUESS: -9,
    Role.CANDIDATE: -7,
    Role.RULED_OUT: -5,
    Role.LANDMARK: -4,
}
# The RGB of a map's unknown, free and occupied pixels.
MAP_COLOURS = np.array([(33, 37, 45), (72, 79, 92), (235, 238, 243)], np.uint8)


class RerunView:
    """Logs only what has changed. No user's text is ever part of an entity's path."""

    def __init__(self, recording: rr.RecordingStream) -> None:
        self._recording = recording
        self._stage = Stage.around(np.zeros((1, 2)))
        self._logged: dict[str, object] = {}
        self._series: dict[str, str] = {}
        recording.log(layout.WORLD, rr.ViewCoordinates.RIGHT_HAND_Z_UP, static=True)
        recording.send_blueprint(layout.blueprint(self._stage))

    def frame(self, stage: Stage) -> None:
        """Look at this part of the world. It resets the user's own view, so do it seldom."""
        self._stage = stage
        self._recording.send_blueprint(layout.blueprint(stage))

    def show_map(self, content: OccupancyMap) -> None:
        """A map takes the place of any earlier one. The first is framed."""
        if "map" not in self._logged:
            self._logged["map"] = True
            self.frame(Stage.of_map(content))
        pixels = MAP_COLOURS[(content.values >= 0).astype(np.uint8) + (content.values >= 50)]
        x, y, yaw = content.origin
        floor = _tiles(pixels, content.resolution, (x, y, -0.02), yaw)
        self._recording.log(f"{layout.WORLD}/map", floor, static=True)

    def show_furniture(self, boxes: Sequence[tuple[Point, Point]]) -> None:
        """The centres and sizes of a simulator's objects, which the search never sees."""
        centres, sizes = np.reshape(boxes, (-1, 2, 3)).swapaxes(0, 1)
        outlines = rr.Boxes3D(
            centers=centres,
            sizes=sizes,
            colors=(96, 106, 122),
            radii=-0.35,
            fill_mode="MajorWireframe",
        )
        self._recording.log(f"{layout.WORLD}/furniture", outlines, static=True)

    def show_surfaces(self, number: int, cloud: Floats) -> None:
        """One more (N, 6) cloud of x, y, z and RGB, for a recording that has no map."""
        points = rr.Points3D(cloud[:, :3], colors=cloud[:, 3:].astype(np.uint8), radii=-1.5)
        self._recording.log(f"{layout.WORLD}/surfaces/{number}", points)

    def show(self, scene: Scene, seconds: float) -> None:
        """The scene, from this time on. A scene with no image keeps the last one."""
        self._recording.set_time(layout.TIMELINE, duration=seconds)
        if caption := scene.caption:
            self._update(layout.STATUS, caption, lambda: _status(caption))
        if scene.image is not None:
            self._recording.log(f"{layout.CAMERA}/image", _jpeg(scene.image))
            boxes = tuple(scene.boxes)
            self._update(f"{layout.CAMERA}/boxes", boxes, lambda: _boxes(boxes, scene.target))
            self._update(f"{layout.CAMERA}/names", boxes, lambda: _names(boxes))
        if heat := scene.heat:
            self._update(f"{layout.WORLD}/belief", heat.levels.tobytes(), lambda: _heat(heat))
        self._show_robot(scene)
        self._show_marks(scene)
        self._show_photos([mark for mark in scene.marks if mark.photo])
        for mark in scene.marks:
            if mark.role in (Role.FOUND, Role.BEST_GUESS):
                self._update(
                    self._series_of(mark.name), seconds, lambda m=mark: rr.Scalars(100 * m.chance)
                )

    def _update(self, path: str, state: object, make: Callable[[], rr.AsComponents]) -> None:
        if self._logged.get(path) != state:
            self._logged[path] = state
            self._recording.log(path, make())

    def _show_robot(self, scene: Scene) -> None:
        colour, line = _tinted(style.ROBOT_COLOUR), self._stage.line
        way, corners = np.add(scene.path, (0, 0, 0.03)), scene.frustum
        self._update(f"{layout.WORLD}/path", way[-1:].tobytes(), lambda: _lines([way], colour, 2.0))
        if len(corners):
            edges = shapes.frustum_edges(corners)
            self._update(
                f"{layout.WORLD}/camera", corners.tobytes(), lambda: _lines(edges, colour, 0.8)
            )
        poses = scene.robot, scene.goal
        self._update(f"{layout.WORLD}/robot_and_goal", poses, lambda: _arrows(*poses, line))

    def _show_marks(self, scene: Scene) -> None:
        state = [
            (each.role, each.label, np.round(each.position, 2).tolist()) for each in scene.marks
        ]
        if self._logged.get("marks", []) == state:
            return
        self._logged["marks"], marks = state, scene.marks
        labels = self._stage.labels(marks, scene.robot)
        ends = [(*area.centre, max(LABEL_HEIGHT, mark.position[2])) for mark, area in labels]
        named = [mark for mark, _ in labels]
        stems = [
            ((x, y, 0.0), (x, y, z), end)
            for (x, y, z), end in zip(_places(named), ends, strict=True)
        ]
        balls = rr.Points3D(
            _places(marks), colors=_colours(marks), radii=[RADII[each.role] for each in marks]
        )
        texts = rr.Points3D(
            np.reshape(ends, (-1, 3)),
            colors=TEXT,
            radii=-1,
            labels=[mark.label for mark in named],
            show_labels=True,
        )
        self._recording.log(f"{layout.WORLD}/marks", balls)
        self._recording.log(f"{layout.WORLD}/marks/stems", _lines(stems, _colours(named), 1.0))
        self._recording.log(f"{layout.WORLD}/marks/labels", texts)

    def _show_photos(self, marks: Sequence[Mark]) -> None:
        marks = sorted(marks, key=lambda mark: list(Role).index(mark.role))
        for number, path in enumerate(layout.PHOTOS):
            if number >= len(marks):
                if self._logged.pop(f"{path}/image", None):
                    del self._logged[f"{path}/label"]
                    self._recording.log(path, rr.Clear(recursive=True))
                continue
            self._show_photo(path, marks[number])

    def _show_photo(self, path: str, mark: Mark) -> None:
        def image() -> rr.EncodedImage:
            return rr.EncodedImage(contents=mark.photo, media_type="image/jpeg")

        def label() -> rr.Points2D:
            return rr.Points2D([(240, 40)], radii=0, colors=TEXT, labels=[mark.label])

        self._update(f"{path}/image", mark.photo, image)
        self._update(f"{path}/label", mark.label, label)

    def _series_of(self, name: str) -> str:
        if name not in self._series:
            self._series[name] = path = f"{layout.CHANCE}/{len(self._series)}"
            first = _tinted(style.ROLE_COLOURS[Role.BEST_GUESS]) if len(self._series) == 1 else None
            line = rr.SeriesLines(names=[plain_name(name)], colors=first, widths=2.5)
            self._recording.log(path, line, static=True)
        return self._series[name]


def _status(caption: Caption) -> rr.TextDocument:
    """Markdown, for its large type. With all its punctuation escaped, any text is only text."""
    headline, detail = (
        re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text.strip())
        for text in (caption.headline, caption.detail)
    )
    return rr.TextDocument(f"# {headline}\n\n### {detail}", media_type=rr.MediaType.MARKDOWN)


def _jpeg(image: Colour) -> rr.EncodedImage:
    bgr = cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
    content = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1]
    return rr.EncodedImage(contents=content.tobytes(), media_type="image/jpeg")


def _boxes(boxes: Sequence[Box], target: str) -> rr.Boxes2D:
    sought = _tinted(style.ROLE_COLOURS[Role.BEST_GUESS])
    other = _tinted(style.ROLE_COLOURS[Role.LANDMARK])
    colours = [sought if canonical(box.label) == canonical(target) else other for box in boxes]
    return rr.Boxes2D(
        array=np.reshape([box.corners for box in boxes], (-1, 4)),
        array_format=rr.Box2DFormat.XYXY,
        colors=np.array(colours, np.uint8).reshape(-1, 3),
        radii=-1.2,
    )


def _names(boxes: Sequence[Box]) -> rr.Points2D:
    """A box's own label would be wrapped to the box's width."""
    feet = [((left + right) / 2, bottom) for left, _, right, bottom in (b.corners for b in boxes)]
    names = [plain_name(box.label) for box in boxes]
    return rr.Points2D(
        np.reshape(feet, (-1, 2)), radii=0, colors=TEXT, labels=names, show_labels=True
    )


def _heat(heat: Heat) -> rr.GridMap:
    return _tiles(style.HEAT_PALETTE[heat.levels.T], heat.side, (*heat.origin, 0.0))


def _tiles(pixels: Bytes, side: float, corner: Point, yaw: float = 0.0) -> rr.GridMap:
    """From RGB or RGBA pixels, [y, x] from the bottom row up."""
    height, width, channels = pixels.shape
    form = rr.components.ImageFormat(
        width=width, height=height, color_model="RGBA"[:channels], channel_datatype="U8"
    )
    turn = rr.Quaternion(xyzw=[0, 0, math.sin(yaw / 2), math.cos(yaw / 2)])
    return rr.GridMap(
        data=pixels[::-1].tobytes(),
        format=form,
        cell_size=side,
        translation=corner,
        quaternion=turn,
        opacity=0.99 if channels == 4 else 1.0,  # Only below 1 does Rerun heed a pixel's alpha.
    )


def _arrows(robot: Pose | None, goal: Pose | None, line: float) -> rr.Arrows3D:
    shown = [
        (pose, _tinted(colour), size)
        for pose, colour, size in ((robot, style.ROBOT_COLOUR, 0.9), (goal, style.GOAL_COLOUR, 0.4))
        if pose
    ]
    vectors = (
        2.2 * line * np.reshape([(math.cos(p.yaw), math.sin(p.yaw), 0) for p, *_ in shown], (-1, 3))
    )
    return rr.Arrows3D(
        origins=np.reshape([(pose.x, pose.y, 0.1) for pose, *_ in shown], (-1, 3)) - vectors / 3,
        vectors=vectors,
        colors=np.array([colour for _, colour, _ in shown], np.uint8).reshape(-1, 3),
        radii=[size * line / 2 for *_, size in shown],
    )


def _lines(strips: Iterable[object], colours: object, width: float) -> rr.LineStrips3D:
    return rr.LineStrips3D(
        [np.asarray(each, np.float32) for each in strips], colors=colours, radii=-width
    )


@cache
def _tinted(colour: str) -> tuple[int, ...]:
    return tuple(round(level + TINT * (255 - level)) for level in style.rgb(colour))


def _places(marks: Sequence[Mark]) -> Floats:
    return np.reshape([mark.position for mark in marks], (-1, 3))


def _colours(marks: Sequence[Mark]) -> Bytes:
    colours = [_tinted(style.ROLE_COLOURS[mark.role]) for mark in marks]
    return np.array(colours, np.uint8).reshape(-1, 3)
