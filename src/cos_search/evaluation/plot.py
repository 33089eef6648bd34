"""A run's scores as a figure."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cos_search.evaluation.episodes import TARGETS
from cos_search.evaluation.experiment import Experiment, Row
from cos_search.evaluation.methods import DEFAULT
from cos_search.evaluation.report import grouped
from cos_search.evaluation.statistics import episode_means, estimate
from cos_search.files import write_atomically

TITLES = {
    "SR %": "Success rate, %",
    "SPL %": "SPL, %",
    "DR": "Discounted reward",
    "Steps": "Steps, failures included",
}
_HIGHLIGHT = "#1559a8"
_PLAIN = "#a9b4c0"
_INK = "#2b3138"


def save_plot(path: Path, experiment: Experiment, rows: list[Row]) -> None:
    """Write a PNG: the overall scores and, below them if there are several rooms, SPL in each."""
    rooms = grouped(rows, "room")
    bands = 2 if len(rooms) > 1 else 1
    height = 0.6 + bands * (0.9 + 0.28 * len(experiment.methods))
    figure = Figure((13, height), dpi=120, constrained_layout={"w_pad": 0.15, "h_pad": 0.12})
    figure.suptitle(
        f"{experiment.simulator.capitalize()} simulator: means and 95% intervals "
        f"(episodes: {len(experiment.episodes)}, seeds: {experiment.seeds})"
    )
    panels = figure.subplots(bands, max(len(TITLES), len(TARGETS)), sharey=True, squeeze=False)
    for axes, (metric, title) in zip(panels[0], TITLES.items(), strict=False):
        _bars(axes, rows, metric, title)
    if bands == 2:
        for axes, (room, subset) in zip(panels[1], rooms.items(), strict=False):
            _bars(axes, subset, "SPL %", f"SPL, %: {room.replace('_', ' ')}")
        for axes in panels[1][len(rooms) :]:
            axes.set_visible(False)
    panels[0][0].invert_yaxis()
    image = io.BytesIO()
    figure.savefig(image, format="png")
    write_atomically(path, image.getvalue())


def _bars(axes: Axes, rows: list[Row], metric: str, title: str) -> None:
    methods = grouped(rows, "method")
    values, margins, _ = zip(
        *(estimate(episode_means(group, metric)) for group in methods.values()), strict=True
    )
    colours = [_HIGHLIGHT if name == DEFAULT else _PLAIN for name in methods]
    whiskers = {"ecolor": _INK, "elinewidth": 1}
    axes.barh(list(methods), values, 0.65, xerr=margins, color=colours, error_kw=whiskers)
    beside = axes.get_yaxis_transform()
    for place, (name, value) in enumerate(zip(methods, values, strict=True)):
        weight = "bold" if name == DEFAULT else "normal"
        axes.text(
            1.25, place, f"{value:.1f}", transform=beside, ha="right", va="center", weight=weight
        )
    if metric.endswith("%"):
        axes.set_xlim(0, 100)
    elif metric == "Steps":
        axes.set_xlim(left=0)
    axes.axvline(0, color=_INK, linewidth=0.8)
    axes.set_title(title, loc="left", fontsize=11, weight="bold")
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#e6e9ed")
    axes.set_axisbelow(True)
