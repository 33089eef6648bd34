"""A search in Rerun's viewer. Import this only once `check_view` has found the SDK."""

import re
from collections.abc import Sequence

import cv2
import numpy as np
import rerun as rr

from cos_search.arrays import Floats
from cos_search.drawing import style
from cos_search.drawing.fuse import Fuse
from cos_search.drawing.scene import Caption, Mark, Role, Scene, by_importance, plain_name
from cos_search.drawing.stage import Stage
from cos_search.drawing.viewer import layout, world
from cos_search.drawing.viewer.change_log import TEXT, ChangeLog, all_tinted, tinted
from cos_search.imaging.frame import Box, Colour
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.geometry import Point
from cos_search.names import canonical

JPEG, JPEG_QUALITY = "image/jpeg", 80
# Where a photograph's label hangs, in its pixels: over its top edge, so as to hide little.
PHOTO_LABEL = 300, 0
# A longer detail is set in small type, so that it fits.
LARGE_DETAIL = 180
# Those that Rerun would choose for neighbouring paths are much alike.
SERIES_COLOURS = (
    style.ROLE_COLOURS[Role.BEST_GUESS],
    "#00a0e0",
    "#e0b000",
    "#20a040",
    "#e05000",
    "#8050e0",
    "#c0c0c0",
)


class RerunView:
    """Every pane is on one timeline. Whatever feeds it during a search does so inside `fuse`."""

    def __init__(self, recording: rr.RecordingStream, fuse: Fuse) -> None:
        self.fuse = fuse
        self._log, self._is_framed = ChangeLog(recording, layout.TIMELINE), False
        self._stage = Stage.around(np.zeros((1, 2)))
        self._series: dict[str, str] = {}
        recording.log(layout.WORLD, rr.ViewCoordinates.RIGHT_HAND_Z_UP, static=True)
        recording.send_blueprint(layout.blueprint(self._stage, ""))

    def frame(self, stage: Stage, title: str = layout.RECORDING_TITLE) -> None:
        """Look at this part of the world. It resets the user's own view, so do it seldom."""
        self._stage, self._is_framed = stage, True
        self._log.recording.send_blueprint(layout.blueprint(stage, title))

    def show_map(self, content: OccupancyMap) -> None:
        """A map takes the place of any earlier one. The view widens when a map outgrows it."""
        stage = Stage.of_map(content)
        stage = self._stage.following(stage) if self._is_framed else stage
        if not self._is_framed or stage != self._stage:
            self.frame(stage, layout.MAP_TITLE)
        world.show_map(self._log, content)

    def show_furniture(self, boxes: Sequence[tuple[Point, Point]]) -> None:
        """The centres and sizes of a simulator's objects, which the search never sees."""
        world.show_furniture(self._log, boxes)

    def show_surfaces(self, number: int, cloud: Floats) -> None:
        """One more (N, 6) cloud of x, y, z and RGB, for a recording that has no map."""
        world.show_surfaces(self._log, number, cloud)

    def show(self, scene: Scene, seconds: float) -> None:
        """The scene, from this time on. A scene with no image keeps the last one."""
        log = self._log
        log.advance(seconds)
        if scene.caption:
            text = _markdown(scene.caption)
            log.update(layout.STATUS, rr.TextDocument, text=text, media_type="text/markdown")
        if scene.image is not None:
            self._show_camera(scene.image, scene.boxes, scene.targets)
        world.show(log, scene, self._stage)
        self._show_photos([mark for mark in scene.marks if mark.photo], bool(scene.more_targets))
        for name, chance in scene.best_chances().items():
            log.recording.log(self._series_of(name), rr.Scalars(100 * chance))

    def _show_camera(self, image: Colour, boxes: Sequence[Box], targets: Sequence[str]) -> None:
        bgr, log = cv2.cvtColor(image, cv2.COLOR_RGB2BGR), self._log
        jpeg = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])[1].tobytes()
        log.update(f"{layout.CAMERA}/image", rr.EncodedImage, blob=jpeg, media_type=JPEG)
        corners = np.reshape([box.corners for box in boxes], (-1, 4))
        centres, halves = (
            (corners[:, 2:] + corners[:, :2]) / 2,
            (corners[:, 2:] - corners[:, :2]) / 2,
        )
        sought = (canonical(box.label) in map(canonical, targets) for box in boxes)
        roles = (Role.BEST_GUESS if is_sought else Role.LANDMARK for is_sought in sought)
        colours = all_tinted(style.ROLE_COLOURS[role] for role in roles)
        path = f"{layout.CAMERA}/boxes"
        log.update(path, rr.Boxes2D, centers=centres, half_sizes=halves, colors=colours, radii=-1.2)
        # A box's own label would be wrapped to the box's width.
        feet = centres + halves * (0, 1)
        self._write(f"{layout.CAMERA}/names", feet, [plain_name(box.label) for box in boxes])

    def _show_photos(self, marks: Sequence[Mark], named: bool) -> None:
        marks = by_importance(marks)
        for path, mark in zip(layout.PHOTOS, marks, strict=False):
            self._log.update(f"{path}/image", rr.EncodedImage, blob=mark.photo, media_type=JPEG)
            text = f"{plain_name(mark.name)}: {mark.verdict}" if named else mark.verdict
            self._write(f"{path}/label", np.array([PHOTO_LABEL], float), [text])
        for path in layout.PHOTOS[len(marks) :]:
            self._log.remove(f"{path}/image")
            self._log.remove(f"{path}/label")

    def _write(self, path: str, pixels: Floats, texts: list[str]) -> None:
        look = {"colors": TEXT, "radii": 0.0, "show_labels": True}
        self._log.update(path, rr.Points2D, positions=pixels, labels=texts, **look)

    def _series_of(self, name: str) -> str:
        if name not in self._series:
            colour = SERIES_COLOURS[len(self._series) % len(SERIES_COLOURS)]
            self._series[name] = path = f"{layout.CHANCE}/{len(self._series)}"
            line = rr.SeriesLines(names=[plain_name(name)], colors=tinted(colour), widths=2.5)
            self._log.recording.log(path, line, static=True)
        return self._series[name]


def _markdown(caption: Caption) -> str:
    """For its large type. With all its punctuation escaped, any text in it is only text."""
    headline, detail = (
        re.sub(r"[!-/:-@\[-`{-~]", r"\\\g<0>", text.strip())
        for text in (caption.headline, caption.detail)
    )
    return f"# {headline}\n\n{'### ' if len(caption.detail) <= LARGE_DETAIL else ''}{detail}"
