"""The lists of a TUM folder, as people save them. Each line is a stamp, and what it stamps."""

import math
import re
from abc import ABC, abstractmethod
from array import array
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from cos_detector.recordings.recording import MAX_IMAGES
from cos_detector.recordings.trajectory import is_pose
from cos_search.errors import InputError
from cos_search.files import read_text

MAX_LIST_BYTES = 100_000_000
# The year 2106. A larger stamp is in another unit.
MAX_SECONDS = 2**32

_LINE = re.compile(r"^.*$", re.MULTILINE)
_COMMENT = re.compile(r"(?<![^\s\"'])#.*")
_EDGES = " \t\u00a0\u200b\ufeff,;|\"'"
_SEPARATORS = re.compile(f"[{_EDGES}]+")
_NUMBER = re.compile(r"[-+]?[.,]?\d")
_STAMP = re.compile(r"\+?(\d{1,30}(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?")
# A comma is a decimal mark only where something else parts the columns.
_DECIMAL_COMMA = re.compile(r"\d+(,\d+)?(\"[,;]|[ \t;|])")
_COMMA_IN_NUMBER = re.compile(r"(?<=\d),(?=\d)")


class _StampedList(ABC):
    form: str
    limit = MAX_IMAGES

    def __init__(self, path: Path) -> None:
        self.path = path
        self.stamps = array("q")
        self.cut: InputError | None = None
        """Why the last line is unusable. Those before it are still of use."""
        for number, line in _lines(path):
            if self.cut:
                raise self.cut
            try:
                self._take(*_split(line))
            except ValueError as error:
                cause = error if isinstance(error, InputError) else f"is not `{self.form}`"
                self.cut = InputError(
                    f"{path}, line {number}: {line[:100]!r} {cause}. Mend or remove the line."
                )
            if len(self.stamps) > self.limit:
                raise InputError(f"{path} has more than {self.limit:,} lines. Split the recording.")
        if not self.stamps:
            raise self.cut or InputError(f"{path} lists nothing. Give it lines of `{self.form}`.")

    @abstractmethod
    def _take(self, stamp: int, rest: str) -> None:
        """Raises ValueError for a line that is not of the form."""


class ImageList(_StampedList):
    """rgb.txt or depth.txt."""

    form = "timestamp filename"

    def __init__(self, path: Path) -> None:
        self.names: list[str] = []
        super().__init__(path)

    def _take(self, stamp: int, rest: str) -> None:
        self.stamps.append(stamp)
        self.names.append(rest.replace("\\", "/"))


class PoseList(_StampedList):
    """groundtruth.txt."""

    form = "timestamp tx ty tz qx qy qz qw"
    limit = 2 * MAX_IMAGES

    def __init__(self, path: Path) -> None:
        self.values = array("d")
        """Seven for each stamp."""
        super().__init__(path)

    def _take(self, stamp: int, rest: str) -> None:
        fields = _SEPARATORS.split(rest.replace("\u2212", "-"))
        if len(fields) != 7:
            fields = _SEPARATORS.split(_COMMA_IN_NUMBER.sub(".", rest))
            if len(fields) != 7 or "." in rest or not re.search(r"[\s;|\"]", rest):
                raise ValueError
        row = [float(field) for field in fields]
        if not any(row[3:]) or not math.isfinite(sum(row)):
            return  # How trackers write that they have lost the camera.
        if not is_pose(row):
            raise InputError("does not end in a unit quaternion")
        self.stamps.append(stamp)
        self.values.extend(row)


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    """With their numbers, and without comments, blank lines, or headings above the first row."""
    has_begun = False
    for number, found in enumerate(_LINE.finditer(read_text(path, MAX_LIST_BYTES)), 1):
        line = found[0]
        line = (_COMMENT.sub("", line) if "#" in line else line).strip(_EDGES)
        has_begun = has_begun or bool(_NUMBER.match(line))
        if line and has_begun:
            yield number, line


def _split(line: str) -> tuple[int, str]:
    """The stamp in nanoseconds, which a float would round, and the rest of the line."""
    if start := _DECIMAL_COMMA.match(line):
        line = _COMMA_IN_NUMBER.sub(".", start[0]) + line[start.end() :]
    text, rest = _SEPARATORS.split(line, maxsplit=1)
    if not _STAMP.fullmatch(text):
        raise ValueError
    seconds = Decimal(text)
    if seconds > MAX_SECONDS:
        raise InputError("has a stamp too large to be in seconds")
    return round(seconds * 10**9), rest
