"""A replay, described for the views. A recording has no map, so its belief is its candidates."""

from dataclasses import replace

import numpy as np

from cos_detector.photograph import photograph
from cos_detector.recordings import PosedFrame
from cos_detector.replay.search import Replay
from cos_search.arrays import Floats
from cos_search.drawing import narration, shapes
from cos_search.drawing.album import Album, quality_of
from cos_search.drawing.beliefs import candidate_marks
from cos_search.drawing.scene import Caption, Mark, Role, Scene
from cos_search.outcome import DOUBTFUL

# Metres.
FRUSTUM_REACH = 0.35


class ReplayScenes:
    """With several targets it marks only each one's best guess, as more could not be read."""

    def __init__(self, search: Replay) -> None:
        self._search, self._album, self._trail = search, Album(b""), shapes.Trail()

    def describe(self, over: bool = False) -> Scene:
        """As of the newest frame that showed anything. `over` gives the verdicts."""
        search = self._search
        targets = list(search.finds)
        scene = Scene(targets[0] if len(targets) == 1 else "", self._caption(over))
        if search.newest is None:
            return scene
        posed, placed = search.newest
        x, y, z = posed.optical_to_world[:3, 3].tolist()
        self._trail.add((x, y, z))
        return replace(
            scene,
            marks=[mark for target in targets for mark in self._marks(target)],
            path=self._trail.points(),
            frustum=_frustum(posed),
            image=posed.frame.colour,
            boxes=[box for box, _ in placed],
        )

    def _marks(self, target: str) -> list[Mark]:
        search = self._search
        if (find := search.finds[target]) and find.position:
            return [Mark(Role.FOUND, target, find.position, find.confidence, find.photo)]
        candidates = search.objects.candidates(target)
        if len(search.finds) > 1:
            candidates = [each for each in candidates[:1] if each.chance >= DOUBTFUL]
        if not (candidates and search.newest):
            return []
        posed, placed = search.newest
        boxes = {found.position: box for box, found in placed if found and box.label == target}
        for each in filter(self._album.wants, candidates):
            if each.report and (box := boxes.get(each.report.position)):
                photo = photograph(posed.frame.colour, box, f"{target} {box.score:.2f}")
                self._album.offer(each.track, quality_of(each), photo)
        return candidate_marks(target, candidates, self._album.photo, candidates[0])

    def _caption(self, over: bool) -> Caption:
        search = self._search
        found = [name for name, find in search.finds.items() if find]
        return narration.replaying(
            list(search.finds), found, search.frames, search.open_ended, over
        )


def _frustum(posed: PosedFrame) -> Floats:
    height, width = posed.frame.colour.shape[:2]
    rays = posed.frame.intrinsics.rays([(0, 0), (width, 0), (width, height), (0, height)])
    corners = np.vstack([np.zeros(3), FRUSTUM_REACH * rays])
    return np.asarray(corners @ posed.optical_to_world[:3, :3].T + posed.optical_to_world[:3, 3])
