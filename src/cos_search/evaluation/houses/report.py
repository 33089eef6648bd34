"""The tables of a run in houses, as Markdown."""

from collections.abc import Callable, Mapping

import numpy as np

from cos_search.arrays import Floats
from cos_search.evaluation.houses.methods import COMPARISONS
from cos_search.evaluation.houses.records import Run
from cos_search.evaluation.houses.rows import Outcome, Row
from cos_search.evaluation.report import grouped, interval, table
from cos_search.evaluation.statistics import estimate, percent_change

Metric = Callable[[Row], float]


def _share(*outcomes: Outcome) -> Metric:
    return lambda row: 100 * (row.outcome in outcomes)


PRESENT: dict[str, Metric] = {
    "SR %": _share(Outcome.FOUND),
    "SPL %": lambda row: 100 * row.spl,
    "Wrong %": _share(Outcome.WRONG),
    "Gave up %": _share(Outcome.GAVE_UP),
    "Steps": lambda row: row.steps,
}
SEVERAL: dict[str, Metric] = {
    "All found %": _share(Outcome.FOUND),
    "Targets found %": lambda row: 100 * row.targets_found / len(row.trial.episode.targets),
    **{name: PRESENT[name] for name in ("Wrong %", "Gave up %", "Steps")},
}
ABSENT: dict[str, Metric] = {
    "Ended by itself %": _share(Outcome.GAVE_UP, Outcome.WRONG),
    "Found something %": _share(Outcome.WRONG),
    "Steps": PRESENT["Steps"],
}
TIMES: dict[str, Metric] = {
    "Mean, ms": lambda row: row.step_mean_ms,
    "p95, ms": lambda row: row.step_p95_ms,
}


def summary(run: Run, rows: list[Row]) -> str:
    """The scores, the paired changes and the step times. `rows` are in the order of the trials."""
    methods = grouped(rows, "method")
    houses = len({episode.house for episode in run.episodes})
    several = f"Targets in an episode: {run.targets_per_goal}. " * (run.targets_per_goal > 1)
    parts = [
        f"Houses: {houses} ({run.split}). Episodes: {len(run.episodes)}. Camera: {run.camera}. "
        f"Detector: {' and '.join(run.detector)}. Step limit: {run.step_limit}. "
        f"{several}{'The robot starts with no map. ' * run.no_map}"
        f"{'The target is absent. ' * run.absent}± gives a 95% interval over episodes.",
        "## Overall",
        _by_method(methods, _metrics(run)),
    ]
    if pairs := [pair for pair in COMPARISONS if set(pair) <= set(methods)]:
        parts += ["## Paired changes in steps", _changes(run, methods, pairs)]
    parts += ["## The agent's time for a step", "Means over episodes.", _by_method(methods, TIMES)]
    return "\n\n".join(parts)


def report(run: Run, rows: list[Row]) -> str:
    """The summary, and the scores by target and by house."""
    parts, metrics = ["# Benchmark results", summary(run, rows)], _metrics(run)
    for field in ("target", "house") if run.targets_per_goal == 1 else ("house",):
        lines = [
            [str(value), method, str(len(group)), *_scores(group, metrics)]
            for value, subset in sorted(grouped(rows, field).items())
            for method, group in grouped(subset, "method").items()
        ]
        header = [field.title(), "Method", "Episodes", *metrics]
        parts += [f"## By {field}", table(header, lines, labels=2)]
    return "\n\n".join(parts) + "\n"


def _metrics(run: Run) -> Mapping[str, Metric]:
    if run.absent:
        return ABSENT
    return SEVERAL if run.targets_per_goal > 1 else PRESENT


def _by_method(methods: Mapping[str, list[Row]], metrics: Mapping[str, Metric]) -> str:
    lines = [[name, *_scores(rows, metrics)] for name, rows in methods.items()]
    return table(["Method", *metrics], lines)


def _changes(run: Run, methods: Mapping[str, list[Row]], pairs: list[tuple[str, str]]) -> str:
    counts = {"% change": PRESENT["Steps"]}
    if not run.absent:  # Or failing early would look quick.
        counts["With each failure at the limit"] = lambda r: (
            r.steps if r.success else run.step_limit
        )

    def change(pair: tuple[str, str], metric: Metric) -> str:
        return interval(percent_change(*(_values(methods[name], metric) for name in pair)), "+")

    lines = [[*pair, *(change(pair, metric) for metric in counts.values())] for pair in pairs]
    return table(["Method", "Against", *counts], lines, labels=2)


def _scores(rows: list[Row], metrics: Mapping[str, Metric]) -> list[str]:
    return [interval(estimate(_values(rows, metric))) for metric in metrics.values()]


def _values(rows: list[Row], metric: Metric) -> Floats:
    return np.array([metric(row) for row in rows], float)
