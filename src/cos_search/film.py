"""An animation of a search: the camera's view beside the belief, with a caption for each step."""

import io
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Wedge
from matplotlib.transforms import Bbox
from PIL import Image

from cos_detector.frame import Colour
from cos_search import sketch
from cos_search.arrays import Floats
from cos_search.belief.snapshot import Snapshot
from cos_search.errors import InputError
from cos_search.files import write_atomically
from cos_search.models.camera import to_camera
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.models.grid import Grid
from cos_search.names import canonical
from cos_search.outcome import Outcome
from cos_search.picture import BELIEF_COLOURS, Box, draw_furniture
from cos_search.planning.decision import Decision, Subgoal
from cos_search.sketch import (
    GRAPH_COLOUR,
    LANDMARK_COLOUR,
    ROBOT_COLOUR,
    SUBGOAL_COLOUR,
    TARGET_COLOUR,
)

# Milliseconds for which a step is shown.
ORDINARY, NEWS, LAST = 1100, 3200, 5000
# Metres of the field of view that are drawn.
VIEW_REACH = 1.5


@dataclass(frozen=True)
class Shot:
    """One step of a search."""

    image: Colour
    detections: Sequence[Detection]
    belief: Snapshot
    marginal: Floats
    landmarks: Mapping[str, Sequence[Point]]
    graph: tuple[Floats, Floats]
    decision: Decision
    path: Sequence[Pose]
    saw: str
    does: str
    is_news: bool


def check_film_path(path: Path) -> None:
    """Refuse a name that `save_film` would, before a search is spent on it."""
    if path.suffix.lower() != ".gif":
        raise InputError(f"Cannot save an animation as {path}. End its name in .gif.")


def save_film(
    path: Path, shots: Sequence[Shot], outcome: Outcome, grid: Grid, furniture: Iterable[Box] = ()
) -> None:
    """Write a GIF with a frame for each shot. The last one gives the outcome."""
    check_film_path(path)
    stage = _Stage(grid, shots[0].belief.target, furniture)
    frames = [stage.draw(shot) for shot in shots[:-1]] + [stage.draw(shots[-1], outcome)]
    # With one palette and no dither, what stands still is stored once.
    samples = [*frames[:: len(frames) // 8 + 1], frames[-1]]
    palette = Image.fromarray(np.vstack(samples)).quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    pauses = [NEWS if shot.is_news or shot is shots[0] else ORDINARY for shot in shots[:-1]]
    content = io.BytesIO()
    timing = [*pauses, LAST] if rest else LAST
    first.save(content, "GIF", save_all=True, append_images=rest, duration=timing, loop=0)
    write_atomically(path, content.getvalue())


class _Stage:
    """A figure whose room and legend stay, while the rest is drawn anew for each shot."""

    def __init__(self, grid: Grid, target: str, furniture: Iterable[Box]) -> None:
        self._figure = figure = Figure(figsize=(9.6, 5.6), dpi=100)
        self._canvas = FigureCanvasAgg(figure)
        self._view = figure.add_axes((0.015, 0.195, 0.396, 0.68))
        self._room = room = figure.add_axes((0.42, 0.195, 0.396, 0.68), xticks=[], yticks=[])
        (left, bottom), (width, height) = grid.origin, np.multiply(grid.shape, grid.resolution)
        extent = left, left + width, bottom, bottom + height
        self._heat = room.imshow(
            np.zeros(grid.shape).T, BELIEF_COLOURS, vmin=0, vmax=1.1, origin="lower", extent=extent
        )
        self._heat.set_interpolation("nearest")
        room.set_autoscale_on(False)
        room.set_title(f"Where it thinks the {target} is", size=11, parse_math=False)
        figure.legend(
            handles=_legend(), loc="center left", bbox_to_anchor=(0.815, 0.535), frameon=False,
            fontsize=9, labelspacing=0.9, handlelength=1.4,
        )  # fmt: skip
        self._title = figure.text(0.015, 0.95, "", size=14, weight="bold", parse_math=False)
        self._captions = [
            figure.text(x, y, "", size=11.5, va="top", weight=weight, parse_math=False)
            for y in (0.17, 0.08)
            for x, weight in ((0.015, "bold"), (0.095, "normal"))
        ]
        figure.draw_without_rendering()
        draw_furniture(room, furniture)
        self._scenery = set(room.get_children())

    def draw(self, shot: Shot, outcome: Outcome | None = None) -> Image.Image:
        for artist in set(self._room.get_children()) - self._scenery:
            artist.remove()
        self._title.set_text(f"Searching for the {shot.belief.target}: step {len(shot.path)}")
        ending = ("Result", outcome.message) if outcome else ("Next", shot.does)
        for caption, text in zip(self._captions, ("Sees", shot.saw, *ending), strict=True):
            caption.set_text(textwrap.fill(text, 100))
        self._heat.set_data(sketch.heat(shot.marginal).T)
        _draw_view(self._view, shot)
        _draw_plan(self._room, shot)
        marks = [(item.label, item.position) for item in shot.detections]
        marks += [(name, place) for name, places in shot.landmarks.items() for place in places]
        if outcome and outcome.found and outcome.position:
            self._room.plot(*outcome.position[:2], "*", ms=20, c=TARGET_COLOUR, mec="w", zorder=7)
        _draw_marks(self._room, [(name, x, y) for name, (x, y, _) in marks], shot.belief.target)
        self._canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(self._canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        return Image.fromarray(pixels).convert("RGB")


def _draw_view(axes: Axes, shot: Shot) -> None:
    camera = shot.belief.camera
    eye = camera.eye(shot.belief.pose)
    frustum = camera.frustum(eye.yaw, eye.pitch)
    wide, tall = frustum[4:]
    axes.clear()
    axes.imshow(shot.image, extent=(-wide, wide, -tall, tall), interpolation="nearest")
    axes.set(xticks=[], yticks=[], autoscale_on=False)
    axes.set_title("What the robot's camera sees", size=11)
    marks = []
    for item in shot.detections:
        x, y, z = item.position
        forward, left, up = to_camera(frustum, x - eye.x, y - eye.y, z - camera.height)
        if forward > 0:  # The detector's error can put a report just outside the image.
            across, above = np.clip((-left / forward, up / forward), (-wide, -tall), (wide, tall))
            marks.append((item.label, 0.97 * across, 0.97 * above))
    _draw_marks(axes, marks, shot.belief.target, size=17)


def _draw_plan(axes: Axes, shot: Shot) -> None:
    (nodes, edges), pose, camera = shot.graph, shot.belief.pose, shot.belief.camera
    axes.add_collection(LineCollection(list(edges), colors=GRAPH_COLOUR, lw=0.6, alpha=0.5))
    axes.plot(*nodes.T, "o", ms=4.5, c=GRAPH_COLOUR)
    axes.plot([at.x for at in shot.path], [at.y for at in shot.path], c=ROBOT_COLOUR, lw=2.2)
    eye = camera.eye(pose)
    right, left = math.degrees(eye.yaw) + np.array([-0.5, 0.5]) * camera.hfov_deg
    axes.add_patch(Wedge((eye.x, eye.y), VIEW_REACH, right, left, color=ROBOT_COLOUR, alpha=0.18))
    if shot.decision.subgoal is not Subgoal.DONE:
        goal = shot.decision.destination
        axes.plot([pose.x, goal.x], [pose.y, goal.y], ":", c=SUBGOAL_COLOUR, lw=2)
        axes.plot(goal.x, goal.y, "s", ms=11, mfc="none", mec=SUBGOAL_COLOUR, mew=2.2, zorder=4)
    axes.plot(pose.x, pose.y, "o", ms=11, c=ROBOT_COLOUR, mec="white", zorder=5)


def _draw_marks(
    axes: Axes, marks: Iterable[tuple[str, float, float]], target: str, size: float = 8
) -> None:
    """Ring each object, and name it where there is room. The target's name comes first."""
    named: list[Bbox] = []
    for name, x, y in sorted(marks, key=lambda mark: canonical(mark[0]) != canonical(target)):
        is_target = canonical(name) == canonical(target)
        colour = TARGET_COLOUR if is_target else LANDMARK_COLOUR
        shape = "o" if is_target else "D"
        for edge, width in (("white", 3.6), (colour, 2)):
            axes.plot(x, y, shape, ms=size, mfc="none", mec=edge, mew=width, zorder=6)
        across, up = axes.transLimits.transform((x, y))
        label = axes.annotate(
            f"{name}?" if is_target else name,
            (x, y),
            (0, (size + 6) * (-1 if up > 0.88 else 1)),
            textcoords="offset points",
            ha="left" if across < 0.15 else "right" if across > 0.85 else "center",
            va="center",
            bbox={"fc": colour, "ec": "none", "pad": 1.5},
        )
        label.set(color="white", fontsize=9, fontweight="bold", parse_math=False, zorder=8)
        space = label.get_window_extent().padded(3)
        if any(space.overlaps(other) for other in named):
            label.remove()
        else:
            named.append(space)


def _legend() -> list[Patch | Line2D]:
    def symbol(shape: str, colour: str, label: str, fill: str = "none", size: int = 8) -> Line2D:
        style = {"markerfacecolor": fill, "markeredgewidth": 2, "markersize": size}
        line = Line2D([], [], marker=shape, color=colour, linestyle="", label=label)
        line.set(**style)
        return line

    return [
        Patch(color=sketch.HEAT_COLOURS[-1], label="Likely place"),
        Patch(color=sketch.HEAT_COLOURS[1], label="Unlikely place"),
        Line2D([], [], marker="o", ms=9, lw=2, color=ROBOT_COLOUR, label="Robot and its path"),
        Patch(color=ROBOT_COLOUR, alpha=0.18, label="Field of view"),
        Line2D(
            [],
            [],
            marker="o",
            ms=4.5,
            lw=0.6,
            color=GRAPH_COLOUR,
            label="Viewpoints that\nit chooses among",
        ),
        symbol("s", SUBGOAL_COLOUR, "Where it is going"),
        symbol("D", LANDMARK_COLOUR, "Landmark: another\nobject, and a clue", size=7),
        symbol("o", TARGET_COLOUR, "Possible sighting"),
        symbol("*", TARGET_COLOUR, "Found", TARGET_COLOUR),
        Patch(fill=False, color=GRAPH_COLOUR, lw=0.6, label="Furniture (not\nknown to the robot)"),
    ]
