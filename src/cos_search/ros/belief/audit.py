"""Saying why, when the detector reports things and the search can use none of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cos_search import Detection
from cos_search.belief import Belief
from cos_search.names import canonical, printable
from cos_search.ros.belief.class_names import ClassNames
from cos_search.ros.belief.placement import PlacedFrame
from cos_search.ros.belief.reports import Trouble

# Fewer reports than this are of no use by chance.
ENOUGH = 3
# Metres. No detector's range may be set to more, and no report is so far off in height.
MAX_RANGE, BELOW_FLOOR = 20.0, 0.3
MAX_NAMES = 4


class Audit:
    """The fate of one search's reports: of all of them, and of each known class's."""

    def __init__(self, names: ClassNames, topic: str) -> None:
        self._names, self._topic = names, topic
        self.start_afresh()

    def start_afresh(self) -> None:
        """For a new search."""
        self._all: Counter[Trouble | None] = Counter()
        self._by_class: dict[str, Counter[Trouble | None]] = defaultdict(Counter)
        self._labels: dict[Trouble, list[str]] = {Trouble.NUMBER: [], Trouble.UNKNOWN: []}

    def count(self, frame: PlacedFrame, belief: Belief) -> None:
        """Take in a frame."""
        for label, trouble in self._troubles(frame, belief):
            self._all[trouble] += 1
            if self._names.knows(label):
                self._by_class[canonical(label)][trouble] += 1
            seen = self._labels.get(trouble) if trouble else None
            if seen is not None and len(seen) < MAX_NAMES and label[:40] not in seen:
                seen.append(label[:40])

    def verdict(self, targets: Sequence[str], ending: bool) -> str:
        """A sentence, or "" if all is well. As a search is `ending` in vain, less is worth one."""
        own = [(self._by_class[canonical(name)], f"reports of {name}") for name in targets]
        for counts, what in *own, (self._all, "reports"):
            if (total := sum(counts.values())) >= (1 if ending else ENOUGH) and not counts[None]:
                [(trouble, count)] = counts.most_common(1)
                why = f"{count} of {total} have {self._why(trouble)}"
                return f"All {what} on {self._topic} are dropped or in doubt: {why}."
        # A target may be hiding behind a name or a number that nothing knows.
        for trouble in Trouble.NUMBER, Trouble.UNKNOWN:
            if ending and self._all[trouble] and not all(counts for counts, _ in own):
                return f"Some reports on {self._topic} have {self._why(trouble)}."
        return ""

    def _why(self, trouble: Trouble | None) -> str:
        assert trouble
        return trouble.value.format(printable(", ".join(self._labels.get(trouble, []))))

    def _troubles(self, frame: PlacedFrame, belief: Belief) -> Iterator[tuple[str, Trouble | None]]:
        for label in frame.unplaced:
            yield label, self._of_class(label) or Trouble.NO_PLACE
        least = min([belief.config.detector.threshold, *belief.config.detector.thresholds.values()])
        places = np.reshape([each.position for each in frame.detections], (-1, 3))
        held = belief.region.holds(places.clip(-1e9, 1e9)) if len(places) else ()
        grows = belief.region.grid.growth is not None  # A camera sees past the edge of such a map.
        for index, each, on_map in zip(frame.indices, frame.detections, held, strict=True):
            outside = Trouble.OUTSIDE if index in frame.outside else None
            misplaced = _of_place(each, frame, bool(on_map) or grows)
            trouble = self._of_class(each.label) or misplaced or outside
            low = each.score is not None and each.score < least
            yield each.label, trouble or (Trouble.LOW_SCORE if low else None)

    def _of_class(self, label: str) -> Trouble | None:
        if self._names.knows(label):
            return None
        if self._names.is_number(label):
            return Trouble.NUMBER
        return Trouble.UNKNOWN if label else Trouble.NO_CLASS


def _of_place(detection: Detection, frame: PlacedFrame, on_map: bool) -> Trouble | None:
    if math.dist(detection.position, (frame.pose.x, frame.pose.y, 0)) > MAX_RANGE:
        return Trouble.TOO_FAR
    if not on_map:
        return Trouble.OFF_MAP
    return Trouble.UNDERGROUND if detection.position[2] < -BELOW_FLOOR else None
