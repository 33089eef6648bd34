"""A search as RViz markers. `Display` gives them their frame."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from cos_search.arrays import Floats
from cos_search.drawing import shapes
from cos_search.maps.grid import Grid
from cos_search.models.camera import Camera
from cos_search.models.geometry import Point, Pose
from cos_search.outcome import format_chance
from cos_search.planning.decision import Decision
from cos_search.planning.subgoals import SubgoalPlanner
from cos_search.ros.common.conversions import point_to_msg, pose_to_msg

# A larger map is shown in coarser tiles, so that drawing it never holds a node up.
MAX_TILES = 4000
# Metres.
FRUSTUM_REACH = 1.5
TEXT_HEIGHT = 0.16
ABOVE_FLOOR = 0.05


def heat_map(marginal: Floats, grid: Grid) -> list[Marker]:
    """Tiles on the floor, redder where the target is likelier."""
    side = math.ceil(math.sqrt(marginal.size / MAX_TILES))
    pooled = marginal
    for axis, length in enumerate(marginal.shape):
        pooled = np.add.reduceat(pooled, np.arange(0, length, side), axis)
    heat, size = shapes.heat(pooled), side * grid.resolution
    levels = heat[heat > 0]
    centres = (np.argwhere(heat > 0) + 0.5) * size + grid.origin
    ramp = np.array([_rgb(colour) for colour in shapes.HEAT_COLOURS])
    channels = [np.interp(levels, np.linspace(0, 1, len(ramp)), stops) for stops in ramp.T]

    tiles = _marker("belief", Marker.CUBE_LIST, shapes.HEAT_COLOURS[-1], size, _flat(centres, 0.01))
    tiles.scale.z, tiles.color.a = 0.01, 0.75
    tiles.colors = [
        ColorRGBA(r=r, g=g, b=b, a=tiles.color.a) for r, g, b in np.transpose(channels).tolist()
    ]
    return [tiles]


def landmarks(places: Mapping[str, Sequence[Point]]) -> list[Marker]:
    """A ball and a name for each landmark."""
    return [
        marker
        for name, points in places.items()
        for point in points
        for marker in _labelled("landmarks", name, point, shapes.LANDMARK_COLOUR, 0.1)
    ]


def graph(subgoals: SubgoalPlanner) -> list[Marker]:
    """The places that the planner chooses among, and the edges between them."""
    nodes, edges = shapes.graph_layout(subgoals)
    return [
        _marker("graph", kind, shapes.GRAPH_COLOUR, size, _flat(places.reshape(-1, 2)))
        for kind, size, places in [
            (Marker.SPHERE_LIST, 0.12, nodes),
            (Marker.LINE_LIST, 0.015, edges),
        ]
        if len(places)
    ]


def subgoal(decision: Decision) -> list[Marker]:
    """An arrow at the viewpoint that the robot is making for, and the subgoal's name."""
    goal, colour = decision.destination, shapes.SUBGOAL_COLOUR
    arrow = _marker("subgoal", Marker.ARROW, colour, 0.07)
    arrow.pose = pose_to_msg(goal)
    arrow.scale.x, arrow.pose.position.z = 0.45, ABOVE_FLOOR
    return [arrow, _text("subgoal", decision.subgoal.value, (goal.x, goal.y, 0.2), colour)]


def path(poses: Sequence[Pose]) -> list[Marker]:
    """The way that the robot has come."""
    points = _flat((pose.x, pose.y) for pose in poses)
    line = _marker("path", Marker.LINE_STRIP, shapes.ROBOT_COLOUR, 0.04, points)
    return [line] if len(points) > 1 else []


def frustum(camera: Camera, pose: Pose) -> list[Marker]:
    """The edges of what the camera sees."""
    apex, corners = shapes.frustum_corners(camera, pose, FRUSTUM_REACH)
    ends = [end for i in range(4) for end in (apex, corners[i], corners[i - 1], corners[i])]
    return [_marker("frustum", Marker.LINE_LIST, shapes.ROBOT_COLOUR, 0.012, ends)]


def found(target: str, position: Point, confidence: float) -> list[Marker]:
    """The object that the search ended at."""
    text = f"{target}\n{format_chance(confidence)}"
    return _labelled("found", text, position, shapes.TARGET_COLOUR, 0.2)


def _labelled(group: str, text: str, place: Point, colour: str, size: float) -> list[Marker]:
    ball = _marker(group, Marker.SPHERE, colour, size)
    ball.pose.position = point_to_msg(place)
    return [ball, _text(group, text, (*place[:2], place[2] + size + TEXT_HEIGHT), colour)]


def _text(group: str, text: str, place: Point, colour: str) -> Marker:
    marker = _marker(group, Marker.TEXT_VIEW_FACING, colour, TEXT_HEIGHT)
    marker.text, marker.pose.position = text, point_to_msg(place)
    return marker


def _marker(
    group: str, kind: int, colour: str, size: float, points: Iterable[Iterable[float]] = ()
) -> Marker:
    r, g, b = _rgb(colour)
    # RViz warns of a scale that the kind of marker does not use.
    scale = Vector3(x=size, y=size, z=size)
    if kind in (Marker.LINE_LIST, Marker.LINE_STRIP):
        scale = Vector3(x=size)
    elif kind == Marker.TEXT_VIEW_FACING:
        scale = Vector3(z=size)
    marker = Marker(ns=group, type=kind, scale=scale, color=ColorRGBA(r=r, g=g, b=b, a=1.0))
    marker.points = [point_to_msg(point) for point in points]
    return marker


def _flat(places: Iterable[Iterable[float]], height: float = ABOVE_FLOOR) -> list[list[float]]:
    return [[*place, height] for place in places]


def _rgb(colour: str) -> list[float]:
    return [level / 255 for level in bytes.fromhex(colour[1:])]
