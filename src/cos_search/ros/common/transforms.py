"""A small TF buffer, because tf2_ros has no wheel. Stamps are in nanoseconds."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from cos_search.arrays import Floats
from cos_search.errors import InputError

HISTORY = 10 * 10**9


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
        is_rotation = abs(np.linalg.norm(self.quaternion) - 1) < 0.01
        if not (is_rotation and np.isfinite(self.translation).all()):
            raise InputError(
                f"The transform from {self.parent} to {self.child} needs finite numbers and a "
                "unit quaternion, and is ignored. Check the node that publishes it."
            )


class TransformBuffer:
    """The last ten seconds of a TF tree. Like tf2, it interpolates and never extrapolates."""

    def __init__(self) -> None:
        self._links: dict[str, list[Link]] = {}
        self._now = 0

    def follow_clock(self, now: int) -> bool:
        """Forget all but static links if the clock has gone back, and say whether it has."""
        went_back, self._now = now < self._now, now
        if went_back:
            self._links = {
                child: history for child, history in self._links.items() if history[0].stamp is None
            }
        return went_back

    def add(self, link: Link) -> None:
        """Take in one transform."""
        history = self._links.setdefault(link.child, [])
        if link.stamp is None or (history and _starts_afresh(link, history[-1])):
            history.clear()
        history.insert(bisect_left(history, _stamp(link), key=_stamp), link)
        del history[: bisect_left(history, _stamp(history[-1]) - HISTORY, key=_stamp)]

    def lookup(self, target: str, source: str, stamp: int) -> Floats:
        """The 4 x 4 matrix that takes points from `source` into `target` at `stamp`.

        As in tf2, a stamp of 0 means the latest.
        """
        stamp = stamp or self.latest(target, source)
        target_chain, source_chain = self._chains(target, source)

        def into_common(chain: list[str]) -> Floats:
            matrix: Floats = np.eye(4)
            for frame in chain:
                matrix = self._into_parent(frame, stamp) @ matrix
            return matrix

        return np.linalg.inv(into_common(target_chain)) @ into_common(source_chain)

    def latest(self, target: str, source: str) -> int:
        """The last stamp that every link between two frames has reached. 0 if all are static."""
        target_chain, source_chain = self._chains(target, source)
        stamps = (self._links[frame][-1].stamp for frame in target_chain + source_chain)
        return min((stamp for stamp in stamps if stamp is not None), default=0)

    def _chains(self, target: str, source: str) -> tuple[list[str], list[str]]:
        """From each frame up to, but without, the nearest ancestor of both."""
        first, second = self._ancestry(target), self._ancestry(source)
        common = next((frame for frame in second if frame in first), None)
        if common is None:
            raise TransformUnavailableError(f"TF does not connect {source!r} to {target!r}")
        return first[: first.index(common)], second[: second.index(common)]

    def _ancestry(self, frame: str) -> list[str]:
        chain = [frame.lstrip("/")]
        while (history := self._links.get(chain[-1])) and history[-1].parent not in chain:
            chain.append(history[-1].parent)
        return chain

    def _into_parent(self, frame: str, stamp: int) -> Floats:
        history = self._links[frame]
        index = 0 if history[0].stamp is None else bisect_left(history, stamp, key=_stamp)
        if index < len(history) and history[index].stamp in (None, stamp):
            return _matrix(history[index].translation, history[index].quaternion)
        if index in (0, len(history)):
            raise TransformUnavailableError(
                f"TF has no transform from {history[0].parent!r} to {frame!r} at the view's stamp"
            )
        before, after = history[index - 1], history[index]
        share = (stamp - _stamp(before)) / (_stamp(after) - _stamp(before))
        first, last = Rotation.from_quat(before.quaternion), Rotation.from_quat(after.quaternion)
        rotation = first * Rotation.from_rotvec(share * (first.inv() * last).as_rotvec())
        translation = before.translation + share * (after.translation - before.translation)
        return _matrix(translation, rotation.as_quat())


def _stamp(link: Link) -> int:
    return link.stamp or 0


def _starts_afresh(link: Link, newest: Link) -> bool:
    clock_went_back = _stamp(link) < _stamp(newest) - HISTORY
    return clock_went_back or link.parent != newest.parent or newest.stamp is None


def _matrix(translation: Floats, quaternion: Floats) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_quat(quaternion).as_matrix()
    matrix[:3, 3] = translation
    return matrix
