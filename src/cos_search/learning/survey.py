"""What learning starts from: where the objects of some scenes are."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from cos_search.arrays import Floats
from cos_search.models.geometry import Point
from cos_search.names import canonical

# For one scene, the (N, 3) positions of each class's instances.
Survey = dict[str, Floats]

# A class, or a pair of classes, needs this many scenes for a model.
MIN_SCENES = 4


def survey_of(objects: Iterable[tuple[str, Point]]) -> Survey:
    """Labelled points, grouped by class. Their order and any repeats make no difference."""
    points = defaultdict(list)
    for label, point in objects:
        points[label].append(point)
    return {label: np.unique(np.array(points[label], float), axis=0) for label in sorted(points)}


def common_classes(surveys: Sequence[Survey]) -> list[str]:
    """The classes that are in enough scenes to learn from."""
    counts = Counter(label for survey in surveys for label in survey)
    return sorted(label for label, count in counts.items() if count >= MIN_SCENES)


def respelled(surveys: Sequence[Survey], known: Iterable[str]) -> list[Survey]:
    """The surveys with each class spelled as it is in `known`, if it is there."""
    spellings = {canonical(name): name for name in known}
    return [
        {spellings.get(canonical(label), label): points for label, points in survey.items()}
        for survey in surveys
    ]
