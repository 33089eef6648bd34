"""A plan view of a search: the robot's path over its final belief."""

import io
import math
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Final

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle, Wedge
from matplotlib.transforms import Bbox, ScaledTranslation

from cos_search.arrays import Floats
from cos_search.drawing.style import HEAT_COLOURS, ROBOT_COLOUR
from cos_search.errors import InputError
from cos_search.files import write_atomically
from cos_search.maps.grid import Grid
from cos_search.maps.walls import FREE, OCCUPIED, Walls
from cos_search.models.geometry import Point, Pose
from cos_search.names import printable
from cos_search.outcome import Outcome

FORMATS = (".png", ".svg", ".pdf")
# Ubuntu 22.04 has Matplotlib 3.5.
_LAYOUT: Final = "compressed" if matplotlib.__version_info__ >= (3, 6) else "constrained"
# A finished search holds nearly all its belief in one cell. A log scale shows the rest as well.
FAINTEST = 1e-6
# Square metres of footprint from which an object is drawn, and from which it is named.
OUTLINED_AREA = 0.1
NAMED_AREA = 0.15

BELIEF_COLOURS = LinearSegmentedColormap.from_list("belief", ("white", *HEAT_COLOURS))
UNMAPPED = "#d5d8dc"
_FURNITURE = "#59616b"
_OUTLINES = "Bounding box of an object"

# An object's class, centre and size.
Box = tuple[str, Point, Point]


def check_picture_path(path: Path) -> None:
    """Refuse a name that `save_picture` would, before a search is spent on it."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"Cannot save a picture as {path}. End its name in {', '.join(FORMATS)}.")


def save_picture(
    path: Path,
    outcome: Outcome,
    grid: Grid,
    title: str,
    furniture: Iterable[Box] = (),
    truth: Floats | None = None,
) -> None:
    """Draw a search. `truth` holds the (N, 3) true places of the target, where they are known."""
    check_picture_path(path)
    (left, bottom), (width, height) = grid.origin, np.multiply(grid.shape, grid.resolution)
    extent = left, left + width, bottom, bottom + height
    figure = Figure(figsize=(8, 1.9 + 6.3 * np.clip(height / width, 0.5, 1.1)), layout=_LAYOUT)
    axes = figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    figure.suptitle(printable(title), fontweight="bold", parse_math=False)
    axes.set_title(textwrap.fill(printable(outcome.message), 85), fontsize=10, parse_math=False)

    if outcome.belief is not None:
        image = axes.imshow(
            np.maximum(outcome.belief.T, FAINTEST),
            cmap=BELIEF_COLOURS,
            norm=LogNorm(FAINTEST, 1),
            origin="lower",
            extent=extent,
            interpolation="nearest",
        )
        figure.colorbar(image, label="Probability that the target is in the cell", aspect=30)
    if grid.walls.pixels.size:
        draw_walls(axes, grid.walls)
    axes.plot(*grid.waypoints.T, ".", color="#a9b1ba", markersize=2.5, label="Reachable")
    if outcome.path:
        _draw_path(axes, outcome.path)
    if outcome.position:
        x, y, _ = outcome.position
        axes.plot(x, y, "o", ms=17, mfc="none", mec="black", mew=1.3, label="Best guess")
    if truth is not None and len(truth):
        axes.plot(*truth[:, :2].T, "*", ms=12, mfc="#19b36b", mec="white", mew=0.6, label="Truth")
    axes.set(xlim=extent[:2], ylim=extent[2:])
    furniture = list(furniture)
    if furniture:
        axes.plot([], [], "s", ms=9, mfc="none", mec=_FURNITURE, mew=0.6, label=_OUTLINES)
    # Under the axis's label. A figure's own "outside" places take Matplotlib 3.7.
    under = axes.transAxes + ScaledTranslation(0, -0.45, figure.dpi_scale_trans)
    axes.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=under, ncol=4, frameon=False,
        fontsize=9,
    )  # fmt: skip
    # Names are placed last, as whether two collide depends on the final layout.
    figure.draw_without_rendering()
    draw_furniture(axes, furniture)

    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=130, bbox_inches="tight")
    write_atomically(path, content.getvalue())


def draw_walls(axes: Axes, walls: Walls) -> None:
    """The outline of the map's free floor."""
    xs, ys = (
        edge + (np.arange(count) + 0.5) * walls.resolution
        for edge, count in zip((walls.x, walls.y), walls.pixels.shape, strict=True)
    )
    axes.contour(xs, ys, walls.pixels.T == FREE, [0.5], colors="black", linewidths=0.8)


def draw_growing_map(axes: Axes, walls: Walls) -> None:
    """Its floor and its walls, on grey for all that is unknown."""
    axes.set_facecolor(UNMAPPED)
    colours = np.zeros((3, 4))
    colours[FREE], colours[OCCUPIED] = (1, 1, 1, 1), (0, 0, 0, 1)
    width, height = np.multiply(walls.pixels.shape, walls.resolution)
    extent = walls.x, walls.x + width, walls.y, walls.y + height
    axes.imshow(colours[walls.pixels.T], origin="lower", extent=extent, zorder=-1)


def _draw_path(axes: Axes, path: Sequence[Pose]) -> None:
    first, last = path[0], path[-1]
    axes.plot(
        [pose.x for pose in path], [pose.y for pose in path], c=ROBOT_COLOUR, lw=2, label="Path"
    )
    axes.plot(first.x, first.y, "o", ms=9, mfc="white", mec=ROBOT_COLOUR, mew=2, label="Start")
    axes.plot(last.x, last.y, "o", ms=9, color=ROBOT_COLOUR, label="End, and gaze")
    gaze = math.degrees(last.yaw)
    axes.add_patch(Wedge((last.x, last.y), 0.45, gaze - 30, gaze + 30, fc=ROBOT_COLOUR, alpha=0.25))


def draw_furniture(axes: Axes, furniture: Iterable[Box]) -> None:
    """Outline the larger objects, and name them where there is room."""
    outlined: list[Bbox] = []
    named: list[Bbox] = []
    for label, (x, y, _), (width, depth, _) in sorted(furniture, key=lambda b: -b[2][0] * b[2][1]):
        if width * depth < OUTLINED_AREA:
            break
        # Drawers, shelves and the like lie over a larger piece, and would only clutter it.
        if any(larger.contains(x, y) for larger in outlined):
            continue
        corner = x - width / 2, y - depth / 2
        outlined.append(Bbox.from_bounds(*corner, width, depth))
        axes.add_patch(
            Rectangle(corner, width, depth, fill=False, ec=_FURNITURE, lw=0.6, alpha=0.5)
        )
        if width * depth >= NAMED_AREA:
            name = axes.text(
                x, y, printable(label), size=7, c=_FURNITURE, ha="center", va="center", zorder=1
            )
            name.set(parse_math=False, clip_on=True, rotation=90 if depth > 1.5 * width else 0)
            space = name.get_window_extent().padded(2)
            if any(space.overlaps(other) for other in named):
                name.remove()
            else:
                named.append(space)
