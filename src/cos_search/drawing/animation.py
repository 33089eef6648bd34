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

from cos_search.arrays import Floats
from cos_search.belief.snapshot import Snapshot
from cos_search.drawing import shapes
from cos_search.drawing.narration import PROMISING
from cos_search.drawing.picture import BELIEF_COLOURS, Box, draw_furniture
from cos_search.drawing.shapes import (
    GRAPH_COLOUR,
    LANDMARK_COLOUR,
    ROBOT_COLOUR,
    SUBGOAL_COLOUR,
    TARGET_COLOUR,
)
from cos_search.errors import InputError
from cos_search.files import write_atomically
from cos_search.imaging.frame import Colour
from cos_search.maps.grid import Grid
from cos_search.models.camera import to_camera
from cos_search.models.geometry import Detection, Point, Pose
from cos_search.names import canonical
from cos_search.outcome import Outcome
from cos_search.planning.decision import Decision, Subgoal

# Milliseconds for which a step is shown.
ORDINARY, NEWS, LAST = 1800, 3500, 5000
# Metres of the field of view that are drawn.
VIEW_REACH = 1.5
# Tags what no name may be written over.
_UNCOVERED = "uncovered"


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


def check_animation_path(path: Path) -> None:
    """Refuse a name that `save_animation` would, before a search is spent on it."""
    if path.suffix.lower() != ".gif":
        raise InputError(f"Cannot save an animation as {path}. End its name in .gif.")


def save_animation(
    path: Path, shots: Sequence[Shot], outcome: Outcome, grid: Grid, furniture: Iterable[Box] = ()
) -> None:
    """Write a GIF with a frame for each shot. The last one gives the outcome."""
    check_animation_path(path)
    stage = _Stage(grid, shots[0].belief.target, furniture)
    frames = [stage.draw(shot) for shot in shots[:-1]] + [stage.draw(shots[-1], outcome)]
    # With one palette and no dither, what stands still is stored once.
    samples = [*frames[:: len(frames) // 8 + 1], frames[-1]]
    strip = np.vstack([np.asarray(sample) for sample in samples])
    palette = Image.fromarray(strip).quantize(255, Image.Quantize.MAXCOVERAGE)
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
            for y in (0.165, 0.085)
            for x, weight in ((0.015, "bold"), (0.095, "normal"))
        ]
        figure.draw_without_rendering()
        draw_furniture(room, furniture)
        self._scenery = set(room.get_children())

    def draw(self, shot: Shot, outcome: Outcome | None = None) -> Image.Image:
        for artist in set(self._room.get_children()) - self._scenery:
            artist.remove()
        self._title.set_text(f"A robot looks for the {shot.belief.target}: step {len(shot.path)}")
        ending = ("Result", outcome.message) if outcome else ("Next", shot.does)
        for caption, text in zip(self._captions, ("Sees", shot.saw, *ending), strict=True):
            caption.set_text(textwrap.fill(text, 100))
        self._heat.set_data(shapes.heat(shot.marginal).T)
        found = bool(outcome and outcome.found)
        _draw_view(self._view, shot, found)
        _draw_plan(self._room, shot)
        _draw_objects(self._room, shot, found)
        self._canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(self._canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        return Image.fromarray(pixels).convert("RGB")


def _draw_view(axes: Axes, shot: Shot, found: bool) -> None:
    camera = shot.belief.camera
    eye = camera.eye(shot.belief.pose)
    frustum = camera.frustum(eye.yaw, eye.pitch)
    wide, tall = frustum[4:]
    axes.clear()
    # Paled, so that the detections stand out.
    paled = (0.4 * shot.image + 0.4 * shot.image.mean(axis=2, keepdims=True)) / 255 + 0.2
    axes.imshow(paled.clip(0, 1), extent=(-wide, wide, -tall, tall), interpolation="nearest")
    axes.set(xticks=[], yticks=[], autoscale_on=False)
    axes.set_title("Its camera, and what the detector reports", size=11)
    marks = []
    for item in shot.detections:
        x, y, z = item.position
        forward, left, up = to_camera(frustum, x - eye.x, y - eye.y, z - camera.height)
        if forward > 0:  # The detector's error can put a report just outside the image.
            across, above = np.clip((-left / forward, up / forward), (-wide, -tall), (wide, tall))
            marks.append((item.label, 0.97 * across, 0.97 * above))
    _draw_marks(axes, marks, shot.belief.target, 15, found)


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
        axes.plot(
            goal.x, goal.y, "s", ms=11, mfc="none", mec=SUBGOAL_COLOUR, mew=2.2, gid=_UNCOVERED
        )
    axes.plot(pose.x, pose.y, "o", ms=11, c=ROBOT_COLOUR, mec="white", gid=_UNCOVERED)


def _draw_objects(axes: Axes, shot: Shot, found: bool) -> None:
    """What is reported now, the landmarks that the belief has settled on, and any good guess."""
    belief = shot.belief
    marks = [(item.label, item.position) for item in shot.detections]
    marks += [(name, place) for name, places in shot.landmarks.items() for place in places]
    if found or belief.confidence >= PROMISING:
        marks = [(belief.target, belief.best_guess), *marks]
    _draw_marks(axes, [(name, x, y) for name, (x, y, _) in marks], belief.target, 7, found)


def _draw_marks(
    axes: Axes, marks: Iterable[tuple[str, float, float]], target: str, size: float, found: bool
) -> None:
    """Ring each object, and name each class once, where that hides nothing of note."""
    # Matplotlib 3.5 wants the argument, a renderer, though a line has no use for it.
    taken = [line.get_window_extent(None) for line in axes.lines if line.get_gid() == _UNCOVERED]
    named: set[str] = set()
    for name, x, y in sorted(marks, key=lambda mark: canonical(mark[0]) != canonical(target)):
        is_target = canonical(name) == canonical(target)
        colour, shape = (TARGET_COLOUR, "o") if is_target else (LANDMARK_COLOUR, "D")
        style = {"ms": size * (1.5 if is_target else 1), "zorder": 7 if is_target else 6}
        for edge, width in (("white", 3.4), (colour, 2)):
            (ring,) = axes.plot(x, y, shape, mfc="none", mec=edge, mew=width)
            ring.set(**style)
        if name in named:
            continue
        text = f"{name}{'!' if found else '?'}" if is_target else name
        if space := _name(axes, text, (x, y), colour, style["ms"] / 2 + 10, taken):
            named.add(name)
            taken += [space, ring.get_window_extent(None)] if is_target else [space]


def _name(
    axes: Axes, text: str, place: tuple[float, float], colour: str, gap: float, taken: list[Bbox]
) -> Bbox | None:
    """Write `gap` points above or below a place. Gives the space used, or None if there is none."""
    across, up = axes.transLimits.transform(place)
    for offset in (-gap,) if up > 0.9 else (gap,) if up < 0.08 else (-gap, gap):
        label = axes.annotate(text, place, (0, offset), textcoords="offset points", va="center")
        label.set(
            ha="left" if across < 0.15 else "right" if across > 0.85 else "center",
            bbox={"fc": colour, "ec": "none", "pad": 1.5},
        )
        label.set(color="white", fontsize=9, fontweight="bold", parse_math=False, zorder=8)
        space = label.get_window_extent().padded(2)
        if not any(space.overlaps(other) for other in taken):
            return space
        label.remove()
    return None


def _legend() -> list[Patch | Line2D]:
    def symbol(shape: str, colour: str, label: str, size: int = 8) -> Line2D:
        style = {"markerfacecolor": "none", "markeredgewidth": 2, "markersize": size}
        line = Line2D([], [], marker=shape, color=colour, linestyle="", label=label)
        line.set(**style)
        return line

    return [
        Patch(color=shapes.HEAT_COLOURS[-1], label="Likely place"),
        Patch(color=shapes.HEAT_COLOURS[1], label="Unlikely place"),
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
        symbol("o", TARGET_COLOUR, "Sighting of\nthe target"),
        Patch(fill=False, color=GRAPH_COLOUR, lw=0.6, label="Furniture (not\nknown to the robot)"),
    ]
