"""Views that outlast a search.

Memory keeps the views themselves and not their likelihood grids. So it covers every class, weighs
each view by its age, and holds on any map of the same place.
"""

import base64
import json
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, field_validator

from cos_search.belief.views import MAX_DISTANCE, MAX_REPORTS_PER_CLASS, Report, View, ViewLog
from cos_search.belief.visible_region import DEPTH_SHAPE
from cos_search.errors import InputError
from cos_search.files import read_text, write_atomically
from cos_search.models.camera import Camera
from cos_search.models.detection import Score
from cos_search.models.geometry import Point, Pose
from cos_search.models.settings import Settings, cause_of
from cos_search.names import canonical

FORMAT_VERSION = 2
MAX_VIEWS = 3000
MAX_BYTES = 50_000_000
# A view whose weight has faded below this is left out.
FAINT = 0.02


class Memory:
    """The newest view from each spot, up to 3,000. A view's weight halves every `half_life`.

    Times are seconds of `clock`. Hand one Memory to each `Agent` in turn.
    """

    def __init__(self, half_life: float = 1800.0, clock: Callable[[], float] = time.time) -> None:
        if not half_life > 0:
            raise InputError(f"The memory's half_life must be above 0 seconds, not {half_life}.")
        self._half_life, self._clock = half_life, clock
        self.clear()

    def __len__(self) -> int:
        return len(self._times)

    def clear(self) -> None:
        """Forget everything."""
        self._log = ViewLog()
        self._times: list[float] = []

    def record(self, view: View) -> None:
        """Keep a view, in place of an older one from its spot."""
        index = self._log.find(view.pose)
        if index is not None or len(self) >= MAX_VIEWS:
            self._log.remove(index or 0)
            del self._times[index or 0]
        self._log.append(view)
        self._times.append(self._clock())

    def recall(self) -> list[tuple[View, float]]:
        """The views that still count, oldest first, each with its weight."""
        now = self._clock()
        weights = (0.5 ** (max(now - taken, 0) / self._half_life) for taken in self._times)
        return [pair for pair in zip(self._log.views, weights, strict=True) if pair[1] >= FAINT]

    def save(self, path: str | Path) -> None:
        """Write a JSON file, atomically."""
        views = list(map(_StoredView.of, self._log.views, self._times))
        write_atomically(path, _File(version=2, views=views).model_dump_json().encode())

    def load(self, path: str | Path) -> None:
        """Replace the content with a saved file's. A file that cannot be read changes nothing."""
        text = read_text(path, MAX_BYTES)
        try:
            content = json.loads(text)
            version = content.get("version") if isinstance(content, dict) else None
            if isinstance(version, int) and version > FORMAT_VERSION:
                raise InputError(f"it has format version {version}. Upgrade cos-search")
            stored = _File.model_validate(content).views
            views = [each.view() for each in stored]
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{path} cannot be read as a saved memory: {cause_of(error)}. "
                "Name another file, or move this one away to start afresh."
            ) from None
        self.clear()
        for view in views:
            self._log.append(view)
        self._times = [each.time for each in stored]


_Size = Annotated[float, Field(gt=0, le=MAX_DISTANCE)]
_Measures = tuple[Score | None, _Size | None, Annotated[float, Field(gt=0, le=1)]]


class _StoredView(Settings):
    time: float
    pose: tuple[float, float, float, float]
    camera: Camera
    reports: dict[str, Annotated[tuple[Point, ...], Field(max_length=MAX_REPORTS_PER_CLASS)]]
    measures: dict[str, tuple[_Measures, ...]] = Field(default_factory=dict)
    """The score, size and share of each of `reports`. Version 1 had none."""
    roll: float = 0.0
    unplaced: tuple[str, ...] = ()
    depth: str | None = None
    """Base64 of 18 x 24 little-endian uint16 millimetres."""

    @field_validator("depth")
    @classmethod
    def _check_depth(cls, depth: str | None) -> str | None:
        if depth is not None and len(base64.b64decode(depth)) != 2 * math.prod(DEPTH_SHAPE):
            raise ValueError("the depth image is cut short")
        return depth

    @staticmethod
    def of(view: View, taken: float) -> "_StoredView":
        pose, depth = view.pose, None
        if view.depth is not None:
            depth = base64.b64encode(np.rint(view.depth * 1000).astype("<u2").tobytes()).decode()
        return _StoredView(
            time=taken,
            pose=(pose.x, pose.y, pose.yaw, pose.pitch),
            camera=view.camera,
            reports={key: tuple(r.position for r in each) for key, each in view.reports.items()},
            measures={key: tuple(r[1:] for r in each) for key, each in view.reports.items()},
            roll=view.roll,
            unplaced=tuple(sorted(view.unplaced)),
            depth=depth,
        )

    def view(self) -> View:
        depth = None
        if self.depth is not None:
            millimetres = np.frombuffer(base64.b64decode(self.depth), "<u2")
            depth = (millimetres.reshape(DEPTH_SHAPE) / 1000).astype(np.float32)
        reports = {}
        for label, points in self.reports.items():
            measures = self.measures.get(label, [(None, None, 1.0)] * len(points))
            if len(measures) != len(points):
                raise ValueError(f"the reports and the measures of {label[:40]!r} differ in number")
            pairs = zip(points, measures, strict=True)
            reports[canonical(label)] = tuple(Report(point, *rest) for point, rest in pairs)
        unplaced = frozenset(map(canonical, self.unplaced))
        return View(Pose(*self.pose), self.camera, reports, depth, unplaced, roll=self.roll)


class _File(Settings):
    version: Literal[1, 2]
    views: Annotated[list[_StoredView], Field(max_length=MAX_VIEWS)]
