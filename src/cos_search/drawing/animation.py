"""An animation of a search: the camera's view beside the belief, with a caption for each step."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon, Rectangle
from PIL import Image

from cos_search.drawing import shapes, style
from cos_search.drawing.narration import heat_legend
from cos_search.drawing.picture import UNMAPPED, Box, draw_furniture, draw_growing_map, draw_walls
from cos_search.drawing.scene import Phase, Role, Scene, plain_name
from cos_search.drawing.stage import ASPECT, LINES, Stage, occupancy_of
from cos_search.errors import InputError
from cos_search.files import write_atomically
from cos_search.maps.grid import Grid
from cos_search.names import canonical

# Milliseconds for which a step is shown.
ORDINARY, NEWS, LAST = 1800, 3500, 5000
# Inches.
WIDTH, HEIGHT, PLAN_HEIGHT = 11.2, 7.0, 5.0
# Points. A line of the stage's text, as Matplotlib's wider font has to be set to fit its labels.
LABEL_SIZE = 0.8 * 72 * PLAN_HEIGHT / LINES
SYMBOLS = {
    Role.FOUND: ("o", 13),
    Role.BEST_GUESS: ("o", 11),
    Role.LIKELIEST: ("o", 8),
    Role.CANDIDATE: ("o", 8),
    Role.RULED_OUT: ("X", 9),
    Role.LANDMARK: ("D", 5),
}


@dataclass(frozen=True)
class Shot:
    """One step of a search."""

    scene: Scene
    saw: str
    is_news: bool
    grid: Grid | None = None
    """The map as the robot has it at this step, if that is growing."""


def check_animation_path(path: Path) -> None:
    """Refuse a name that `save_animation` would, before a search is spent on it."""
    if path.suffix.lower() != ".gif":
        raise InputError(f"Cannot save an animation as {path}. End its name in .gif.")


def save_animation(
    path: Path, shots: Sequence[Shot], grid: Grid, furniture: Iterable[Box] = ()
) -> None:
    """Write a GIF with a frame for each shot."""
    check_animation_path(path)
    frames = list(map(_Sheet(grid, shots[0], furniture).draw, shots))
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


class _Sheet:
    """A figure whose map and legend stay, while the rest is drawn anew for each shot."""

    def __init__(self, grid: Grid, first: Shot, furniture: Iterable[Box]) -> None:
        self._figure = figure = Figure(figsize=(WIDTH, HEIGHT), dpi=90)
        self._canvas, self._stage = FigureCanvasAgg(figure), Stage.of_map(occupancy_of(grid))
        across, up = ASPECT * PLAN_HEIGHT / WIDTH, PLAN_HEIGHT / HEIGHT
        self._view = figure.add_axes((0.015, 0.16, 0.955 - across, up))
        self._plan = plan = figure.add_axes(
            (0.985 - across, 0.16, across, up), xticks=[], yticks=[]
        )
        if grid.walls.pixels.size and not first.grid:
            draw_walls(plan, grid.walls)
        (x, y), half = self._stage.area.centre, LINES * self._stage.line / 2
        plan.set(xlim=(x - ASPECT * half, x + ASPECT * half), ylim=(y - half, y + half))
        plan.set_autoscale_on(False)
        plan.set_title(heat_legend([first.scene.target]), size=10.5, parse_math=False)
        figure.legend(
            handles=_legend(bool(first.grid)), loc="center", bbox_to_anchor=(0.5, 0.135), ncol=6,
            frameon=False, fontsize=9.5, columnspacing=1.2,
        )  # fmt: skip
        self._headline = figure.text(0.015, 0.945, "", size=17, weight="bold", parse_math=False)
        self._words = figure.text(0.015, 0.105, "", size=11.5, va="top", parse_math=False)
        figure.draw_without_rendering()
        draw_furniture(plan, furniture)
        self._scenery = set(plan.get_children())

    def draw(self, shot: Shot) -> Image.Image:
        for artist in set(self._plan.get_children()) - self._scenery:
            artist.remove()
        if caption := shot.scene.caption:
            self._headline.set(text=caption.headline, color=style.PHASE_COLOURS[caption.phase])
            saw = [f"It sees: {shot.saw}"] if caption.phase is Phase.SEARCHING else []
            rows = [row for text in [*saw, caption.detail] for row in textwrap.wrap(text, 125)]
            self._words.set_text("\n".join(rows))
        _draw_view(self._view, shot.scene)
        if shot.grid:
            draw_growing_map(self._plan, shot.grid.walls)
        _draw_plan(self._plan, shot.scene)
        _draw_marks(self._plan, shot.scene, self._stage)
        self._canvas.draw()  # type: ignore[no-untyped-call]
        pixels = np.asarray(self._canvas.buffer_rgba())  # type: ignore[no-untyped-call]
        return Image.fromarray(pixels).convert("RGB")


def _draw_view(axes: Axes, scene: Scene) -> None:
    axes.clear()
    axes.set(xticks=[], yticks=[])
    axes.set_title("Its camera, and what the detector reports", size=10.5)
    if scene.image is not None:
        axes.imshow(scene.image, interpolation="nearest")
    axes.set_autoscale_on(False)
    for box in scene.boxes:
        is_target = canonical(box.label) == canonical(scene.target)
        colour = style.ROLE_COLOURS[Role.BEST_GUESS if is_target else Role.LANDMARK]
        left, top, right, bottom = box.corners
        order = 6 if is_target else 4
        axes.add_patch(
            Rectangle(
                (left, top), right - left, bottom - top, fill=False, ec=colour, lw=2, zorder=order
            )
        )
        name = axes.text(left, top - 2, plain_name(box.label), size=9, c="white", va="bottom")
        name.set(bbox={"fc": colour, "ec": "none", "pad": 1}, parse_math=False, clip_on=True)
        name.set_zorder(order + 1)


def _draw_plan(axes: Axes, scene: Scene) -> None:
    if heat := scene.heat:
        (left, bottom), (width, height) = heat.origin, np.multiply(heat.levels.shape, heat.side)
        extent = left, left + width, bottom, bottom + height
        tiles = style.HEAT_PALETTE[heat.levels.T]
        axes.imshow(tiles, origin="lower", extent=extent, interpolation="nearest")
    axes.plot(*scene.path[:, :2].T, c=style.ROBOT_COLOUR, lw=2.2)
    if len(scene.frustum):
        wedge = shapes.wedge(scene.frustum)
        axes.add_patch(Polygon(wedge, fc=style.ROBOT_COLOUR, alpha=style.WEDGE_OPACITY))
    if goal := scene.goal:
        axes.plot(goal.x, goal.y, "s", ms=11, mfc="none", mec=style.GOAL_COLOUR, mew=2.2)
    if robot := scene.robot:
        axes.plot(robot.x, robot.y, "o", ms=12, c=style.ROBOT_COLOUR, mec="white")


def _draw_marks(axes: Axes, scene: Scene, stage: Stage) -> None:
    for mark in reversed(scene.marks):
        shape, size = SYMBOLS[mark.role]
        colour = style.ROLE_COLOURS[mark.role]
        axes.plot(*mark.position[:2], shape, ms=size, c=colour, mec="white", zorder=5)
    for mark, area in stage.labels(scene.marks, scene.robot):
        colour, place = style.ROLE_COLOURS[mark.role], mark.position[:2]
        axes.plot(*zip(place, area.centre, strict=True), c=colour, lw=1.2, zorder=4)
        label = axes.text(*area.centre, mark.label, size=LABEL_SIZE, c=colour, ha="center")
        label.set(
            bbox={"fc": "white", "ec": colour, "pad": 2}, va="center", parse_math=False, zorder=6
        )


def _legend(is_growing: bool) -> list[Patch | Line2D]:
    landmark, goal = style.ROLE_COLOURS[Role.LANDMARK], style.GOAL_COLOUR
    return [
        Line2D([], [], marker="o", ms=9, lw=2, c=style.ROBOT_COLOUR, label="Robot and its path"),
        Patch(color=style.ROBOT_COLOUR, alpha=style.WEDGE_OPACITY, label="Field of view"),
        Line2D(
            [], [], marker="s", ms=8, ls="", mfc="none", mew=2, c=goal, label="Where it is going"
        ),
        Line2D([], [], marker="D", ms=5, ls="", c=landmark, label="Landmark: a clue"),
        Patch(
            fill=False, color=style.GRAPH_COLOUR, lw=0.6, label="Furniture, unknown to the robot"
        ),
        *([Patch(color=UNMAPPED, label="Not on the map")] if is_growing else []),
    ]
