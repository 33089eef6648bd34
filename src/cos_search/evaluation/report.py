"""A run's tables, as Markdown."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from cos_search.evaluation.causes import Cause
from cos_search.evaluation.experiment import Experiment, Row
from cos_search.evaluation.methods import comparisons
from cos_search.evaluation.row_file import AnyRow
from cos_search.evaluation.statistics import (
    METRICS,
    Estimate,
    episode_means,
    estimate,
    percent_change,
)

PAIRED = ("SR %", "SPL %", "DR", "Steps")
# A find is of the right object if an instance is within this many metres of the stated place.
RIGHT_OBJECT = 0.5


def summary(experiment: Experiment, rows: list[Row]) -> str:
    """The overall scores, the paired differences and the causes of failure."""
    methods = grouped(rows, "method")
    overall = [[name, *_scores(group)] for name, group in methods.items()]
    parts = [
        f"Simulator: {experiment.simulator}. Episodes: {len(experiment.episodes)}. "
        f"Seeds: {experiment.seeds}. ± gives a 95% interval, with each episode counted once.",
        "## Overall",
        table(["Method", *METRICS], overall),
    ]
    if pairs := comparisons(list(methods)):
        lines = [[a, b, *_differences(methods[a], methods[b])] for a, b in pairs]
        header = ["Method", "Minus", *PAIRED, "Steps, % change"]
        parts += ["## Paired differences", table(header, lines, labels=2)]
    if finds := [line for name, group in methods.items() if (line := _finds(name, group))]:
        header = ["Method", "Finds", "Wrong object, % of trials", "Right, % of finds", "Stated %"]
        parts += ["## Finds", table(header, finds)]
    failures = []
    for name, group in methods.items():
        counts = Counter(row.cause for row in group)
        failures.append([name, str(len(group)), *(str(counts[cause]) for cause in Cause)])
    header = ["Method", "Trials", *(cause.value for cause in Cause)]
    return "\n\n".join([*parts, "## Causes of failure", table(header, failures)])


def report(experiment: Experiment, rows: list[Row]) -> str:
    """The summary, the scores by room and by target, and the episodes left out."""
    parts = ["# Benchmark results", summary(experiment, rows)]
    for field in ("room", "target"):
        lines = [
            [value, method, *_scores(group)]
            for value, subset in grouped(rows, field).items()
            for method, group in grouped(subset, "method").items()
        ]
        parts += [f"## By {field}", table([field.title(), "Method", *METRICS], lines, labels=2)]
    names = ", ".join(f"{each.target} in {each.scene}" for each in experiment.left_out)
    parts += ["## Left out", f"No viewpoint can succeed for {names}." if names else "None."]
    return "\n\n".join(parts) + "\n"


def grouped(rows: Iterable[AnyRow], field: str) -> dict[str, list[AnyRow]]:
    """The rows for each value of a field, in order of first appearance."""
    groups: dict[str, list[AnyRow]] = {}
    for row in rows:
        groups.setdefault(getattr(row, field), []).append(row)
    return groups


def table(header: Sequence[str], lines: Sequence[Sequence[str]], labels: int = 1) -> str:
    """A Markdown table that also lines up in a terminal. Figures follow `labels` text columns."""
    widths = [max(3, *map(len, column)) for column in zip(header, *lines, strict=True)]
    rule = ["-" * (width - 1) + ("-" if i < labels else ":") for i, width in enumerate(widths)]
    padded = (
        [(cell.ljust if i < labels else cell.rjust)(widths[i]) for i, cell in enumerate(line)]
        for line in (header, rule, *lines)
    )
    return "\n".join(f"| {' | '.join(cells)} |" for cells in padded)


def _finds(method: str, rows: list[Row]) -> list[str]:
    """How often a stated place was right, beside the mean confidence. Empty if none was stated."""
    finds = [row for row in rows if row.confidence is not None and row.error is not None]
    if not finds:
        return []
    wrong = sum((row.error or 0) > RIGHT_OBJECT for row in finds)
    stated = sum(row.confidence or 0 for row in finds)
    shares = wrong / len(rows), 1 - wrong / len(finds), stated / len(finds)
    return [method, str(len(finds)), *(f"{100 * share:.1f}" for share in shares)]


def _scores(rows: list[Row]) -> list[str]:
    return [interval(estimate(episode_means(rows, metric))) for metric in METRICS]


def _differences(rows: list[Row], reference: list[Row]) -> list[str]:
    cells = []
    for metric in PAIRED:
        difference = estimate(episode_means(rows, metric) - episode_means(reference, metric))
        cells.append(interval(difference, "+") + _significance(difference.p))
    change = percent_change(episode_means(rows, "Steps"), episode_means(reference, "Steps"))
    return [*cells, interval(change, "+")]


def interval(found: Estimate, sign: str = "") -> str:
    value = f"{found.value:{sign}.1f}"
    return value if math.isnan(found.margin) else f"{value} ± {found.margin:.1f}"


def _significance(p: float) -> str:
    if math.isnan(p):
        return ""
    return " (p<0.001)" if p < 0.001 else f" (p={p:.3f})"
