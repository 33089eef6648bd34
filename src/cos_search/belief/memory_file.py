"""The file in which a memory is saved, in each of its versions."""

import base64
import binascii
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from cos_search.belief.kept_views import MAX_FORMER, MAX_VIEWS, KeptView
from cos_search.belief.photos import MAX_PHOTOS, Photo
from cos_search.belief.views import MAX_DISTANCE, MAX_REPORTS_PER_CLASS, Report, View
from cos_search.belief.visible_region import DEPTH_SHAPE
from cos_search.errors import InputError
from cos_search.files import read_text, write_atomically
from cos_search.models.camera import Camera
from cos_search.models.detection import Score
from cos_search.models.geometry import Point, Pose
from cos_search.models.settings import Settings, cause_of
from cos_search.names import canonical

FORMAT_VERSION = 3
MAX_BYTES = 80_000_000
# Where a file does not number its searches, so many seconds without a view part two of them.
BETWEEN_SEARCHES = 30.0


class Content(NamedTuple):
    """All that a memory holds. See `Memory`."""

    views: Sequence[KeptView]
    former: Sequence[KeptView]
    photos: Sequence[Photo]
    floor: float


def write_memory(path: str | Path, content: Content) -> None:
    """In the newest version, atomically."""
    file = _File(
        version=3,
        views=list(map(_StoredView.of, content.views)),
        former=list(map(_StoredView.of, content.former)),
        photos=list(map(_StoredPhoto.of, content.photos)),
        floor=content.floor,
    )
    write_atomically(path, file.model_dump_json().encode())


def read_memory(path: str | Path) -> Content:
    """Of any version."""
    text = read_text(path, MAX_BYTES)
    try:
        content = json.loads(text)
        version = content.get("version") if isinstance(content, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"it has format version {version}. Upgrade cos-search")
        file = _File.model_validate(content)
        photos = [each.photo() for each in file.photos]
        return Content([*_numbered(file.views)], [*_numbered(file.former)], photos, file.floor)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} cannot be read as a saved memory: {cause_of(error).rstrip('.')}. "
            "Name another file, or move this one away to start afresh."
        ) from None


def _numbered(views: Iterable["_StoredView"]) -> Iterator[KeptView]:
    search, before = 0, math.inf
    for each in views:
        guess = search + (each.time - before > BETWEEN_SEARCHES)
        search, before = guess if each.search is None else each.search, each.time
        yield each.kept(search)


_Size = Annotated[float, Field(gt=0, le=MAX_DISTANCE)]
_Search = Annotated[int, Field(ge=0)]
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
    search: _Search | None = None
    """Versions 1 and 2 had neither this nor `lapsed`."""
    lapsed: dict[str, float] = Field(default_factory=dict)

    @field_validator("depth")
    @classmethod
    def _check_depth(cls, depth: str | None) -> str | None:
        if depth is not None and len(base64.b64decode(depth)) != 2 * math.prod(DEPTH_SHAPE):
            raise ValueError("the depth image is cut short")
        return depth

    @staticmethod
    def of(kept: KeptView) -> "_StoredView":
        view, pose, depth = kept.view, kept.view.pose, None
        if view.depth is not None:
            depth = base64.b64encode(np.rint(view.depth * 1000).astype("<u2").tobytes()).decode()
        return _StoredView(
            time=kept.time,
            pose=(pose.x, pose.y, pose.yaw, pose.pitch),
            camera=view.camera,
            reports={key: tuple(r.position for r in each) for key, each in view.reports.items()},
            measures={key: tuple(r[1:] for r in each) for key, each in view.reports.items()},
            roll=view.roll,
            unplaced=tuple(sorted(view.unplaced)),
            depth=depth,
            search=kept.search,
            lapsed=dict(kept.lapsed),
        )

    def kept(self, search: int) -> KeptView:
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
        view = View(Pose(*self.pose), self.camera, reports, depth, unplaced, roll=self.roll)
        lapsed = {canonical(label): time for label, time in self.lapsed.items()}
        return KeptView(view, self.time, search, lapsed)


class _StoredPhoto(Settings):
    label: str
    position: Point
    search: _Search
    quality: float
    jpeg: str
    """Base64."""

    @staticmethod
    def of(photo: Photo) -> "_StoredPhoto":
        return _StoredPhoto(**{**vars(photo), "jpeg": base64.b64encode(photo.jpeg).decode()})

    def photo(self) -> Photo:
        try:
            jpeg = base64.b64decode(self.jpeg)
        except binascii.Error:
            raise ValueError(f"a photograph of {self.label[:40]!r} is cut short") from None
        return Photo(canonical(self.label), self.position, self.search, self.quality, jpeg)


class _File(Settings):
    version: Literal[1, 2, 3]
    views: Annotated[list[_StoredView], Field(max_length=MAX_VIEWS)]
    former: list[_StoredView] = Field(default_factory=list, max_length=MAX_FORMER)
    photos: list[_StoredPhoto] = Field(default_factory=list, max_length=MAX_PHOTOS)
    floor: float = 0.0
