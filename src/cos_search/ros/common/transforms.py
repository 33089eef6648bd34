"""A small TF buffer, because tf2_ros has no wheel. Stamps are in nanoseconds."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Floats
from cos_search.errors import InputError

HISTORY = 10 * 10**9
# Ten seconds at 2 kHz. Stamps that barely advance would otherwise never fall out of the history.
MAX_STAMPS = 20_000
# Transforms from before the history are strays, until so many different stamps over so long have
# come with nothing else between them. Then their publisher's clock has been reset.
NEW_CLOCK_STAMPS, NEW_CLOCK_SPAN = 3, 10**9 // 2


class TransformUnavailableError(LookupError):
    """TF cannot answer, or not yet. The message says what is missing."""


@dataclass(frozen=True)
class Link:
    """Where a frame was in its parent. A static link has no stamp."""

    parent: str
    child: str
    stamp: int | None
    translation: Floats
    quaternion: Floats
    """x, y, z, w."""

    def __post_init__(self) -> None:
        is_rotation = abs(math.hypot(*self.quaternion.tolist()) - 1) < 0.01
        if not (is_rotation and math.isfinite(sum(self.translation.tolist()))):
            raise InputError(
                f"The transform from {self.parent} to {self.child} needs finite numbers and a "
                "unit quaternion, and is ignored. Check the node that publishes it."
            )


class _History:
    """One frame's transforms in order of time, one for each stamp. A static one has stamp 0."""

    def __init__(self, link: Link) -> None:
        self.is_static = link.stamp is None
        self.stamps, self.links = [link.stamp or 0], [link]
        self.strays: _History | None = None

    def insert(self, stamp: int, link: Link) -> None:
        stamps, links = self.stamps, self.links
        index = bisect_left(stamps, stamp)
        if index < len(stamps) and stamps[index] == stamp:
            links[index] = link
            return
        stamps.insert(index, stamp)
        links.insert(index, link)
        old = max(bisect_left(stamps, stamps[-1] - HISTORY), len(stamps) - MAX_STAMPS)
        del stamps[:old], links[:old]

    def index_at(self, stamp: int) -> int | None:
        """That of the last transform up to a stamp, if the history spans it."""
        if self.is_static or stamp == 0:
            return len(self.stamps) - 1
        spanned = self.stamps[0] <= stamp <= self.stamps[-1]
        return bisect_right(self.stamps, stamp) - 1 if spanned else None

    def matrix_at(self, index: int, stamp: int) -> Floats:
        before = self.links[index]
        exact = self.is_static or stamp in (0, self.stamps[index])
        if exact or (after := self.links[index + 1]).parent != before.parent:
            return _matrix(before.translation, before.quaternion)
        share = (stamp - self.stamps[index]) / (self.stamps[index + 1] - self.stamps[index])
        translation = before.translation + share * (after.translation - before.translation)
        return _matrix(translation, _slerp(before.quaternion, after.quaternion, share))


_Step = tuple[_History, int]
"""From a frame into its parent, by the transform of this index."""


class TransformBuffer:
    """The last ten seconds of a TF tree. Like tf2, it interpolates and never extrapolates.

    Unlike tf2, it keeps only the last value of a repeated stamp, so that no publisher can fill it,
    and it follows a publisher whose clock has jumped.
    """

    def __init__(self) -> None:
        self._histories: dict[str, _History] = {}
        self._now = 0

    def __len__(self) -> int:
        """The transforms that it holds."""
        return sum(len(history.links) for history in self._histories.values())

    def follow_clock(self, now: int) -> bool:
        """Forget all but static links if the clock has gone back, and say whether it has."""
        went_back, self._now = now < self._now, now
        if went_back:
            self.forget_motion()
        return went_back

    def forget_motion(self) -> None:
        """Keep only the static links."""
        self._histories = {
            child: history for child, history in self._histories.items() if history.is_static
        }

    def add(self, link: Link) -> None:
        """Take in one transform."""
        if link.child == link.parent or not (link.child and link.parent):
            return
        history, stamp = self._histories.get(link.child), link.stamp
        if history is None or stamp is None or history.is_static:
            self._histories[link.child] = _History(link)
            return
        newest = history.stamps[-1]
        if abs(stamp - newest) > HISTORY and self._sides_with(newest, stamp):
            return
        if stamp >= newest - HISTORY:
            history.insert(stamp, link)
            history.strays = None
        elif self._sides_with(stamp, newest):
            self._histories[link.child] = _History(link)
        else:
            strays = history.strays = history.strays or _History(link)
            strays.insert(stamp, link)
            span = strays.stamps[-1] - strays.stamps[0]
            if len(strays.stamps) >= NEW_CLOCK_STAMPS and span >= NEW_CLOCK_SPAN:
                self._histories[link.child] = strays

    def lookup(self, target: str, source: str, stamp: int) -> Floats:
        """The 4 x 4 matrix that takes points from `source` into `target` at `stamp`.

        As in tf2, a stamp of 0 means the latest.
        """
        stamp = stamp or self.latest(target, source)

        def into_common(steps: list[_Step]) -> Floats:
            matrix: Floats = np.eye(4)
            for history, index in steps:
                matrix = history.matrix_at(index, stamp) @ matrix
            return matrix

        down, up = self._paths(target, source, stamp)
        return np.linalg.inv(into_common(down)) @ into_common(up) if down else into_common(up)

    def latest(self, target: str, source: str) -> int:
        """The last stamp that every link between two frames has reached. 0 if all are static."""
        down, up = self._paths(target, source, 0)
        return min(filter(None, (history.stamps[-1] for history, _ in down + up)), default=0)

    def ancestors(self, frame: str) -> list[str]:
        """Its parent, that one's parent and so on, by the newest transforms."""
        return self._ancestry(frame, 0)[0][1:]

    def descendants(self, frame: str) -> list[str]:
        """All that hangs from it, the nearest first."""
        children: dict[str, list[str]] = {}
        for child, history in self._histories.items():
            children.setdefault(history.links[-1].parent, []).append(child)
        found = [frame.lstrip("/")]
        for parent in found:
            found += children.pop(parent, [])
        return found[1:]

    def _sides_with(self, stamp: int, other: int) -> bool:
        """Whether the node's clock is known, and is near the one stamp and far from the other."""
        return self._now > 0 and abs(stamp - self._now) <= HISTORY / 2 < abs(other - self._now)

    def _paths(self, target: str, source: str, stamp: int) -> tuple[list[_Step], list[_Step]]:
        """From each frame up to the nearest ancestor of both."""
        (first, down), (second, up) = self._ancestry(target, stamp), self._ancestry(source, stamp)
        common = next((frame for frame in second if frame in first), None)
        if common is not None:
            return down[: first.index(common)], up[: second.index(common)]
        down, up = self._paths(target, source, 0) if stamp else ([], [])
        for history, _ in down + up:
            if history.index_at(stamp) is None:
                edge = f"from {history.links[-1].parent!r} to {history.links[-1].child!r}"
                raise TransformUnavailableError(f"TF has no transform {edge} at the view's stamp")
        raise TransformUnavailableError(f"TF does not connect {source!r} to {target!r}")

    def _ancestry(self, frame: str, stamp: int) -> tuple[list[str], list[_Step]]:
        """As far up as there are transforms at a stamp. A frame's parent may change with time."""
        frames: list[str] = [frame.lstrip("/")]
        steps: list[_Step] = []
        while history := self._histories.get(frames[-1]):
            index = history.index_at(stamp)
            if index is None or history.links[index].parent in frames:
                break
            frames.append(history.links[index].parent)
            steps.append((history, index))
        return frames, steps


def _slerp(first: Floats, last: Floats, share: float) -> Floats:
    """The short way round. The result is not of unit length."""
    first, last = first / math.hypot(*first), last / math.hypot(*last)
    cosine = float(first @ last)
    angle = math.acos(min(abs(cosine), 1))
    weights = (1 - share, share)
    if angle > 1e-6:
        weights = math.sin((1 - share) * angle), math.sin(share * angle)
    return weights[0] * first + math.copysign(weights[1], cosine) * last


def _matrix(translation: Floats, quaternion: Floats) -> Floats:
    x, y, z, w = quaternion.tolist()
    scale = 2 / (x * x + y * y + z * z + w * w)
    dx, dy, dz = translation.tolist()
    return np.array(
        [
            (1 - scale * (y * y + z * z), scale * (x * y - z * w), scale * (x * z + y * w), dx),
            (scale * (x * y + z * w), 1 - scale * (x * x + z * z), scale * (y * z - x * w), dy),
            (scale * (x * z - y * w), scale * (y * z + x * w), 1 - scale * (x * x + y * y), dz),
            (0, 0, 0, 1),
        ]
    )
