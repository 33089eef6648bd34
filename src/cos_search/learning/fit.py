"""From surveys to the models that a config holds."""

from collections.abc import Collection, Sequence

from cos_search.config import TargetModel
from cos_search.errors import InputError
from cos_search.learning.correlations import CorrelationLearner
from cos_search.learning.floor import CELL, floor_shape
from cos_search.learning.heights import fit_heights
from cos_search.learning.survey import MIN_SCENES, Survey, common_classes

# Square metres of floor times the classes on it, summed over scenes. This bounds the memory.
MAX_CLASS_AREA = 300_000
# The square of the number of classes, summed over scenes. This bounds the time.
MAX_PAIRS = 1_000_000


def fit_models(
    surveys: Sequence[Survey],
    targets: Collection[str],
    landmarks: Collection[str],
) -> dict[str, TargetModel]:
    """A model for each of `targets` that is in enough scenes."""
    common = common_classes(surveys)
    if not any(name in targets for name in common):
        raise InputError(
            f"No class is in {MIN_SCENES} or more scenes, which is the least to learn from. "
            "Add scenes: other rooms, or the same room on other days."
        )
    if (pairs := sum(len(survey) ** 2 for survey in surveys)) > MAX_PAIRS:
        raise InputError(
            f"The scenes hold {pairs:,} pairs of classes, past the limit of {MAX_PAIRS:,}. "
            "Give fewer scenes or classes."
        )
    shapes = map(floor_shape, surveys)
    size = sum(nx * ny * CELL**2 * len(s) for (nx, ny), s in zip(shapes, surveys, strict=True))
    if size > MAX_CLASS_AREA:
        raise InputError(
            f"The scenes' square metres times their classes come to {size:,.0f}, past the limit "
            f"of {MAX_CLASS_AREA:,}. Give positions in metres, or fewer scenes or classes."
        )
    learner = CorrelationLearner(surveys, [name for name in common if name in landmarks])
    return {
        name: TargetModel(
            heights=fit_heights([survey[name][:, 2] for survey in surveys if name in survey]),
            correlations=learner.fit(name),
        )
        for name in common
        if name in targets
    }
