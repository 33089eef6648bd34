"""Views as a memory keeps them, and those that it holds on to for their reports alone."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cos_search.belief.views import SAME_OBJECT, View

MAX_VIEWS = 3000
# Together with the others, these must fit the keyframes of one `ObjectList`.
MAX_FORMER = 600


@dataclass(frozen=True)
class KeptView:
    """A view, and when it was taken."""

    view: View
    time: float
    """That of its newest frame."""
    search: int
    """The same for the views of one search, and higher for a later one."""
    lapsed: Mapping[str, float] = field(default_factory=dict)
    """When each class was last reported, if that was before the newest frame."""

    def reported_at(self, label: str) -> float:
        """When one of its frames last reported a class."""
        return self.lapsed.get(label, self.time)

    def followed_by(self, view: View, time: float, search: int) -> "KeptView":
        """The view that takes its place, which may be itself with more frames."""
        if search != self.search or view.frames <= self.view.frames:
            return KeptView(view, time, search)
        lapsed = {
            label: self.reported_at(label)
            for label in self.view.reports
            if _report_count(view, label) < _report_count(self.view, label) + 0.5
        }
        return KeptView(view, time, search, lapsed)

    def reports_more_than(self, view: View) -> bool:
        """Whether it reports an object that another view does not."""
        return not all(
            any(
                math.dist(mine.position, theirs.position) <= SAME_OBJECT
                for theirs in view.reports.get(label, ())
            )
            for label, reports in self.view.reports.items()
            for mine in reports
        )


def thinned(views: Sequence[KeptView], count: int) -> list[KeptView]:
    """So many, in their order. Each class keeps its newest, however many the others have."""
    newer: Counter[str] = Counter()
    ranks = {}
    for index in sorted(range(len(views)), key=lambda index: (-views[index].time, -index)):
        labels = views[index].view.reports.keys()
        ranks[index] = min((newer[label] for label in labels), default=len(views))
        newer.update(labels)
    return [views[index] for index in sorted(sorted(ranks, key=ranks.__getitem__)[:count])]


def _report_count(view: View, label: str) -> float:
    return view.frames * sum(each.share for each in view.reports.get(label, ()))
