"""The 3D pane of Rerun's viewer: the map, the belief, the marks and the robot."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import rerun as rr

from cos_search.arrays import Bytes, Floats
from cos_search.drawing import shapes, style
from cos_search.drawing.scene import Role, Scene
from cos_search.drawing.stage import LABEL_HEIGHT, Stage
from cos_search.drawing.viewer.change_log import TEXT, ChangeLog, all_tinted, tinted
from cos_search.drawing.viewer.layout import WORLD
from cos_search.maps.map_file import OccupancyMap
from cos_search.models.geometry import Point

# Rerun takes a negative radius as points on the screen.
RADII = {
    Role.FOUND: -11.0,
    Role.BEST_GUESS: -9.0,
    Role.LIKELIEST: -7.0,
    Role.CANDIDATE: -7.0,
    Role.RULED_OUT: -5.0,
    Role.LANDMARK: -4.0,
}
# Of a map's pixels: the RGB of the unknown and the known, and the RGBA of the rest and the walls.
FLOOR_COLOURS = np.array([(33, 37, 45), (62, 69, 82)], np.uint8)
WALL_COLOURS = np.array([(0, 0, 0, 0), (235, 238, 243, 255)], np.uint8)
# On a dark floor a faint yellow turns muddy, and here the walls need not show through.
HEAT_PALETTE = np.minimum(style.HEAT_PALETTE * (1, 1, 1, 1.8), 255).astype(np.uint8)
FURNITURE_COLOUR = 96, 106, 122
# One line through a frustum's corners that draws all its edges.
FRUSTUM_LINE = [1, 2, 3, 4, 1, 0, 2, 3, 0, 4]


def show_map(log: ChangeLog, content: OccupancyMap) -> None:
    """The heat map lies between its floor and its walls, and so never hides a wall."""
    floor = FLOOR_COLOURS[(content.values >= 0).astype(np.uint8)]
    walls = WALL_COLOURS[(content.values >= 50).astype(np.uint8)]
    x, y, yaw = content.origin
    for name, pixels, z in (("floor", floor, -0.02), ("walls", walls, 0.02)):
        tiles = rr.GridMap(**_tiles(pixels, content.resolution, (x, y, z)), quaternion=_turn(yaw))
        log.recording.log(f"{WORLD}/map/{name}", tiles, static=True)


def show_furniture(log: ChangeLog, boxes: Sequence[tuple[Point, Point]]) -> None:
    """Outlines, from centres and sizes."""
    centres, sizes = np.reshape(boxes, (-1, 2, 3)).swapaxes(0, 1)
    outlines = rr.Boxes3D(
        centers=centres,
        sizes=sizes,
        colors=FURNITURE_COLOUR,
        radii=-0.35,
        fill_mode="MajorWireframe",
    )
    log.recording.log(f"{WORLD}/furniture", outlines, static=True)


def show_surfaces(log: ChangeLog, number: int, cloud: Floats) -> None:
    """A cloud of (N, 6) x, y, z and RGB, dimmed so that the marks stand out."""
    points = rr.Points3D(cloud[:, :3], colors=(0.6 * cloud[:, 3:]).astype(np.uint8), radii=-1.5)
    log.recording.log(f"{WORLD}/surfaces/{number}", points)


def show(log: ChangeLog, scene: Scene, stage: Stage) -> None:
    """All of a scene that has a place."""
    if heat := scene.heat:
        tiles = _tiles(HEAT_PALETTE[heat.levels.T], heat.side, (*heat.origin, 0.0))
        log.update(f"{WORLD}/belief", rr.GridMap, **tiles)
    _show_robot(log, scene, stage.line)
    _show_marks(log, scene, stage)


def _show_robot(log: ChangeLog, scene: Scene, line: float) -> None:
    blue = tinted(style.ROBOT_COLOUR)
    if len(scene.path):
        way = np.add(scene.path, (0, 0, 0.03))
        log.update(f"{WORLD}/path", rr.LineStrips3D, strips=way, colors=blue, radii=-2.0)
    if len(scene.frustum):
        edges = scene.frustum[FRUSTUM_LINE]
        log.update(f"{WORLD}/camera", rr.LineStrips3D, strips=edges, colors=blue, radii=-0.8)
    if robot := scene.robot:
        cos, sin = 1.3 * line * math.cos(robot.yaw), 1.3 * line * math.sin(robot.yaw)
        corners = shapes.ARROWHEAD @ [(cos, sin, 0), (-sin, cos, 0)] + (robot.x, robot.y, 0.1)
        log.update(f"{WORLD}/robot", rr.Mesh3D, vertex_positions=corners, albedo_factor=blue)
    if goal := scene.goal:
        log.update(
            f"{WORLD}/goal",
            rr.Arrows3D,
            origins=[(goal.x, goal.y, 0.05)],
            vectors=[(2 * line * math.cos(goal.yaw), 2 * line * math.sin(goal.yaw), 0.0)],
            colors=tinted(style.GOAL_COLOUR),
            radii=0.25 * line,
        )
    else:
        log.remove(f"{WORLD}/goal")


def _show_marks(log: ChangeLog, scene: Scene, stage: Stage) -> None:
    log.update(
        f"{WORLD}/marks",
        rr.Points3D,
        positions=np.reshape([mark.position for mark in scene.marks], (-1, 3)),
        colors=all_tinted(style.ROLE_COLOURS[mark.role] for mark in scene.marks),
        radii=np.array([RADII[mark.role] for mark in scene.marks]),
    )
    labels, stems, anchors = stage.labels(scene.marks, scene.robot), [], []
    for mark, area in labels:
        x, y, z = mark.position
        stems.append([(x, y, 0.0), (x, y, z), (*area.nearest(area.centre[0], y), LABEL_HEIGHT)])
        anchors.append((area.centre[0], area.top, LABEL_HEIGHT))  # A label hangs below its point.
    log.update(
        f"{WORLD}/marks/stems",
        rr.LineStrips3D,
        strips=np.reshape(stems, (-1, 3, 3)),
        colors=all_tinted(style.ROLE_COLOURS[mark.role] for mark, _ in labels),
        radii=-1.3,
    )
    log.update(
        f"{WORLD}/marks/labels",
        rr.Points3D,
        positions=np.reshape(anchors, (-1, 3)),
        labels=[mark.label for mark, _ in labels],
        colors=TEXT,
        radii=0.0,
        show_labels=True,
    )


def _tiles(pixels: Bytes, side: float, corner: Point) -> dict[str, Any]:
    """The fields of a GridMap, from RGB or RGBA pixels that are [y, x] from the bottom row up."""
    return {
        "data": pixels[::-1].tobytes(),
        "format": _format(*pixels.shape),
        "cell_size": side,
        "translation": corner,
        "opacity": 0.99 if pixels.shape[2] == 4 else 1.0,  # Only below 1 is a pixel's alpha heeded.
    }


@cache
def _format(height: int, width: int, channels: int) -> object:
    model = "RGBA"[:channels]
    return rr.components.ImageFormat(width, height, color_model=model, channel_datatype="U8")


def _turn(yaw: float) -> rr.Quaternion:
    return rr.Quaternion(xyzw=[0, 0, math.sin(yaw / 2), math.cos(yaw / 2)])
