"""A scene as RViz markers. `Display` gives them their frame."""

import textwrap
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import cache, lru_cache

import numpy as np
from geometry_msgs import msg as geometry
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from cos_search.drawing import shapes, style
from cos_search.drawing.narration import KEY, heat_legend
from cos_search.drawing.scene import Caption, Heat, Mark, Role, Scene
from cos_search.drawing.stage import LABEL_HEIGHT, Area, Label, Stage
from cos_search.models.geometry import Point, Pose
from cos_search.ros.common.conversions import point_to_msg, pose_to_msg

# Metres above the floor.
HEAT_HEIGHT, PATH_HEIGHT, ROBOT_HEIGHT = 0.01, 0.05, 0.1
# In lines of text: the room for the caption above the map, and for the legend below it.
CAPTION_LINES, LEGEND_LINES = 5.3, 3.0
DETAIL_COLUMNS, DETAIL_ROWS = 100, 3
# RViz makes a space very wide, unless scale.x gives twice its width. This is in text heights.
SPACE = 0.55


def draw(scene: Scene, stage: Stage, roles: Collection[Role]) -> list[Marker]:
    """All that the scene has, but of its marks only those with these roles."""
    markers = []
    if scene.heat:
        markers += _heat(scene.heat)
        for row, text in enumerate((heat_legend(scene.targets), KEY), 1):
            place = stage.area.centre[0], stage.area.bottom - row * stage.line, LABEL_HEIGHT
            markers.append(_text("legend", text, place, style.INK, 0.9 * stage.line))
    if scene.caption:
        markers += _caption(scene.caption, stage)
    labels = stage.labels(scene.marks, scene.robot)
    for mark in scene.marks:
        is_in_the_way = any(area.holds(mark.position) for _, area in labels)
        if mark.role in roles and not (mark.role is Role.LANDMARK and is_in_the_way):
            markers += _symbol(mark, stage.line)
    for label in labels:
        markers += _label(label, stage.line) if label.mark.role in roles else []
    return markers + _plan(scene, stage.line)


def robot(stage: Stage, base_frame: str) -> Marker:
    """An arrowhead that RViz keeps on the robot's frame, between messages too."""
    border = _lifted(1.3 * stage.line * shapes.ARROWHEAD, ROBOT_HEIGHT)
    body = _lifted(stage.line * shapes.ARROWHEAD, ROBOT_HEIGHT + 0.05 * stage.line)
    colours = [_colour("#ffffff")] * 6 + [_colour(style.ROBOT_COLOUR)] * 6
    marker = _triangles("robot", list(map(point_to_msg, border + body)), colours)
    marker.header.frame_id, marker.frame_locked = base_frame, True
    return marker


def _heat(heat: Heat) -> list[Marker]:
    """Neighbours of one level are joined, as each corner costs rclpy microseconds."""
    padded = np.pad(heat.levels, ((0, 0), (1, 1)))
    columns, edges = np.nonzero(padded[:, 1:] != padded[:, :-1])
    levels = padded[columns, edges + 1]
    starts = np.flatnonzero(levels)  # A run that is drawn always ends at the next edge.
    runs = np.column_stack([columns[starts], edges[starts], edges[starts + 1], levels[starts]])
    corner, palette = _corners(heat.origin, heat.side), _heat_colours()
    points: list[geometry.Point] = []
    colours: list[ColorRGBA] = []
    for x, low, high, level in runs.tolist():
        first, third = corner[x, low], corner[x + 1, high]
        points += first, corner[x + 1, low], third, first, third, corner[x, high]
        colours += [palette[level]] * 6
    return [_triangles("belief", points, colours)] if points else []


class _Corners(dict[tuple[int, int], geometry.Point]):
    """The corners of the tiles, each made once."""

    def __init__(self, origin: tuple[float, float], side: float) -> None:
        self._origin, self._side = origin, side

    def __missing__(self, index: tuple[int, int]) -> geometry.Point:
        x, y = (edge + count * self._side for edge, count in zip(self._origin, index, strict=True))
        self[index] = geometry.Point(x=x, y=y, z=HEAT_HEIGHT)
        return self[index]


_corners = lru_cache(maxsize=1)(_Corners)


@cache
def _heat_colours() -> list[ColorRGBA]:
    return [ColorRGBA(r=r, g=g, b=b, a=a) for r, g, b, a in (style.HEAT_PALETTE / 255).tolist()]


def _caption(caption: Caption, stage: Stage) -> list[Marker]:
    line, x, top = stage.line, stage.area.centre[0], stage.area.top + CAPTION_LINES * stage.line
    colour = style.PHASE_COLOURS[caption.phase]
    markers = [_text("status", caption.headline, (x, top - line, LABEL_HEIGHT), colour, 1.8 * line)]
    rows = textwrap.wrap(caption.detail, DETAIL_COLUMNS, max_lines=DETAIL_ROWS, placeholder=" ...")
    for number, row in enumerate(rows):
        place = x, top - (2.7 + 1.1 * number) * line, LABEL_HEIGHT
        markers.append(_text("status", row, place, style.INK, line))
    return markers


def _symbol(mark: Mark, line: float) -> list[Marker]:
    """A ball, or a cross if it is ruled out, on a stem from the floor."""
    group, colour, (x, y, z) = mark.role.value, style.ROLE_COLOURS[mark.role], mark.position
    if mark.role is Role.RULED_OUT:
        arms = 0.4 * line * np.array([(-1, -1, 0), (1, 1, 0), (-1, 1, 0), (1, -1, 0)])
        head = _marker(group, Marker.LINE_LIST, colour, 0.16 * line, arms.tolist())
    else:
        size = {Role.FOUND: 1.3, Role.BEST_GUESS: 1.1, Role.LANDMARK: 0.5}.get(mark.role, 0.8)
        head = _marker(group, Marker.SPHERE, colour, size * line)
    head.pose.position = point_to_msg(mark.position)
    return [head, _marker(group, Marker.LINE_LIST, colour, 0.07 * line, [(x, y, 0), (x, y, z)])]


def _label(label: Label, line: float) -> list[Marker]:
    """RViz's text has no background, so it stands over a white plate with a coloured rim."""
    mark, (x, y) = label.mark, label.area.centre
    group, colour = mark.role.value, style.ROLE_COLOURS[mark.role]
    (left, bottom, right, top), rim = label.area, 0.09 * line
    inner = Area(left + rim, bottom + rim, right - rim, top - rim)
    corners = _quad(label.area, LABEL_HEIGHT - 0.05 * line) + _quad(inner, LABEL_HEIGHT)
    colours = [_colour(colour)] * 6 + [_colour("#ffffff")] * 6
    end = *label.area.nearest(*mark.position[:2]), LABEL_HEIGHT - 0.1 * line
    return [
        _marker(group, Marker.LINE_LIST, colour, 0.1 * line, [mark.position, end]),
        _triangles(group, list(map(point_to_msg, corners)), colours),
        _text(group, mark.label, (x, y - 0.12 * line, LABEL_HEIGHT + 0.2 * line), colour, line),
    ]


def _plan(scene: Scene, line: float) -> list[Marker]:
    markers = []
    if len(scene.graph):
        ends = _lifted(scene.graph.reshape(-1, 2).tolist(), PATH_HEIGHT)
        markers.append(_marker("graph", Marker.LINE_LIST, style.GRAPH_COLOUR, 0.08 * line, ends))
    if len(scene.path) > 1:
        way = _lifted(scene.path[:, :2].tolist(), PATH_HEIGHT)
        markers.append(_marker("path", Marker.LINE_STRIP, style.ROBOT_COLOUR, 0.2 * line, way))
    if len(scene.frustum):
        wedge = _lifted(shapes.wedge(scene.frustum).tolist(), PATH_HEIGHT)
        colours = [_colour(style.ROBOT_COLOUR, style.WEDGE_OPACITY)] * 3
        markers.append(_triangles("frustum", list(map(point_to_msg, wedge)), colours))
    return markers + ([_arrow(scene.goal, line)] if scene.goal else [])


def _arrow(goal: Pose, line: float) -> Marker:
    arrow = _marker("subgoal", Marker.ARROW, style.GOAL_COLOUR, 0.45 * line)
    arrow.pose = pose_to_msg(goal)
    arrow.scale.x, arrow.pose.position.z = 2.2 * line, PATH_HEIGHT
    return arrow


def _text(group: str, text: str, place: Point, colour: str, height: float) -> Marker:
    marker = _marker(group, Marker.TEXT_VIEW_FACING, colour, height)
    marker.scale.x, marker.scale.y = SPACE * height, 0.0
    marker.text, marker.pose.position = _ascii(text).strip() or "?", point_to_msg(place)
    return marker


def _ascii(text: str) -> str:
    """RViz looks up a glyph for each byte, and has none for those of other letters."""
    bare = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in bare)


def _triangles(group: str, points: list[geometry.Point], colours: list[ColorRGBA]) -> Marker:
    """RViz shades any other solid to half its brightness, and these too without their colours."""
    marker = _marker(group, Marker.TRIANGLE_LIST, "#ffffff", 1.0)
    marker.points, marker.colors = points, colours
    return marker


def _marker(
    group: str, kind: int, colour: str, size: float, points: Iterable[Sequence[float]] = ()
) -> Marker:
    # RViz warns of a scale that the kind of marker does not use.
    other = 0.0 if kind in (Marker.LINE_LIST, Marker.LINE_STRIP) else size
    scale = geometry.Vector3(x=size, y=other, z=other)
    marker = Marker(ns=group, type=kind, scale=scale, color=_colour(colour))
    marker.points = [point_to_msg(point) for point in points]
    return marker


def _quad(area: Area, z: float) -> list[Point]:
    left, bottom, right, top = area
    corners = (left, bottom), (right, bottom), (right, top), (left, top)
    return _lifted((corners[index] for index in (0, 1, 2, 0, 2, 3)), z)


def _lifted(places: Iterable[Iterable[float]], z: float) -> list[Point]:
    return [(x, y, z) for x, y in places]


@cache
def _colour(colour: str, opacity: float = 1.0) -> ColorRGBA:
    r, g, b = (level / 255 for level in style.rgb(colour))
    return ColorRGBA(r=r, g=g, b=b, a=opacity)
