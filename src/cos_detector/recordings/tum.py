"""A folder in the layout of the TUM RGB-D benchmark."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cos_detector.recordings.recording import PosedFrame, Recording
from cos_detector.recordings.timeline import Spans, match
from cos_detector.recordings.trajectory import Trajectory
from cos_detector.recordings.tum_lists import ImageList, PoseList
from cos_search.errors import InputError, naming
from cos_search.files import read_bytes
from cos_search.imaging.depth_png import decode_depth_png
from cos_search.imaging.frame import Depth, Frame, Intrinsics
from cos_search.imaging.images import MAX_BYTES, check_aligned, depth_in_metres, read_colour

LISTS = {"rgb.txt": "colour images", "depth.txt": "depth images", "groundtruth.txt": "poses"}
UNITS_PER_METRE = 5000


class TumRecording(Recording):
    """Reads the three lists at once, and each image when its turn comes."""

    def __init__(self, folder: Path, intrinsics: Intrinsics | None) -> None:
        super().__init__()
        self._folder = folder
        self._spellings: dict[Path, dict[str, str]] = {}
        colours, depths, poses = map(self._list, LISTS)
        if intrinsics is None:
            raise InputError(
                f"{folder} is a TUM folder, which holds no calibration. Give the colour camera's "
                "--intrinsics fx,fy,cx,cy."
            )
        self._intrinsics = intrinsics
        self._colours, self._depths, track = ImageList(colours), ImageList(depths), PoseList(poses)
        self._cut = self._colours.cut or self._depths.cut or track.cut
        self._trajectory = Trajectory(track.stamps, np.frombuffer(track.values).reshape(-1, 7))
        spans = Spans(str(poses))
        for stamp in np.sort(track.stamps):
            spans.add(int(stamp))
        self._timeline = match(
            (str(colours), self._colours.stamps), (str(depths), self._depths.stamps), [spans]
        )
        self.count, self.warnings = len(self._timeline), self._timeline.warnings()

    def frames(self) -> Iterator[PosedFrame]:
        line = self._timeline
        for stamp, first, second in zip(line.stamps, line.colours, line.depths, strict=True):
            colour = read_colour(self._image(self._colours, first))
            depth_path = self._image(self._depths, second)
            data = read_bytes(depth_path, MAX_BYTES)
            with naming(depth_path):
                depth = _depth(data)
                check_aligned(colour, depth)
            frame = Frame(colour, depth, self._intrinsics)
            yield PosedFrame(int(stamp), frame, self._trajectory.at(int(stamp)))
        if self._cut:
            raise self._cut

    def _list(self, name: str) -> Path:
        if path := self._find(name):
            return path
        raise InputError(f"{self._folder} has no {name}. Add that list of its {LISTS[name]}.")

    def _image(self, images: ImageList, index: int) -> Path:
        name = images.names[index]
        if path := self._find(name):
            return path
        raise InputError(
            f"{images.path} lists {name[:200]!r}, and there is no such file. Copy the recording "
            "again, or remove the line."
        )

    def _find(self, name: str) -> Path | None:
        """A file of the folder, in any letter case, as on Windows and macOS."""
        try:
            path = self._folder / name
            if not path.is_file():
                path = self._folder
                for part in Path(name).parts:
                    if path not in self._spellings:
                        self._spellings[path] = {x.name.lower(): x.name for x in path.iterdir()}
                    path /= self._spellings[path].get(part.lower(), part)
            return path if path.is_file() else None
        except OSError:
            return None


def _depth(data: bytes) -> Depth:
    values = decode_depth_png(data)
    values[values == 65535] = 0  # Saturated.
    return depth_in_metres(values / np.float32(UNITS_PER_METRE))
