"""What a replay shows in Rerun as it goes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from cos_detector.recordings import PosedFrame
from cos_detector.replay.plan_view import OVERHEAD, surface_points
from cos_detector.replay.scenes import ReplayScenes
from cos_detector.replay.search import Replay
from cos_search.drawing.stage import Stage

if TYPE_CHECKING:
    from cos_search.drawing.viewer.view import RerunView

# Seconds of the recording between two scenes.
PERIOD = 0.2
# Surfaces are added each time the camera has gone so many metres, or turned by so many radians.
STRIDE = 0.35
MAX_CLOUDS = 500


class ReplayShow:
    """With no map to frame, its view widens as the recording shows more."""

    def __init__(self, search: Replay, view: "RerunView") -> None:
        self._scenes, self._view = ReplayScenes(search), view
        self._search, self._shown_at = search, -math.inf
        self._eyes = np.zeros((0, 6))
        """The place and the direction from which each cloud was taken."""
        self._extent = np.zeros((0, 2))
        self._stage: Stage | None = None

    def take(self, posed: PosedFrame) -> None:
        """The search has taken this frame."""
        if self._search.seconds >= self._shown_at + PERIOD:
            self._shown_at = self._search.seconds
            with self._view.fuse:
                self._view.show(self._scenes.describe(), self._search.seconds)
                self._add_surfaces(posed)

    def end(self) -> None:
        """Show the verdicts."""
        with self._view.fuse:
            if len(self._extent):
                self._view.frame(Stage.around(self._extent))
            self._view.show(self._scenes.describe(over=True), self._search.seconds + PERIOD)

    def _add_surfaces(self, posed: PosedFrame) -> None:
        eye = posed.optical_to_world[:3, [3, 2]].T.ravel()
        is_new = (np.linalg.norm(self._eyes - eye, axis=1) > STRIDE).all()
        if not is_new or len(self._eyes) >= MAX_CLOUDS:
            return
        cloud = surface_points(posed)
        cloud = cloud[cloud[:, 2] < eye[2] + OVERHEAD]
        self._view.show_surfaces(len(self._eyes), cloud)
        self._eyes = np.vstack([self._eyes, eye])
        bulk = np.percentile(cloud[:, :2], (10, 90), axis=0) if len(cloud) else eye[:2]
        self._extent = np.vstack([self._extent, eye[:2], bulk])
        if self._stage is None or not all(map(self._stage.area.holds, self._extent[-3:])):
            self._stage = Stage.around(self._extent)
            self._view.frame(self._stage)
