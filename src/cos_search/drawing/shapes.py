"""The shapes that show a search, whether RViz draws them or the demo's animation."""

import math

import numpy as np

from cos_search.arrays import Floats
from cos_search.models.camera import Camera
from cos_search.models.geometry import Pose
from cos_search.planning.subgoals import SubgoalPlanner

ROBOT_COLOUR = "#1559a8"
GRAPH_COLOUR = "#6b7785"
SUBGOAL_COLOUR = "#8a2be2"
LANDMARK_COLOUR = "#00838f"
TARGET_COLOUR = "#11893f"
# From the faintest belief that is shown to the strongest.
HEAT_COLOURS = ("#ffffff", "#fdf0cf", "#f9b66b", "#c8321e")
# Factors of ten below the likeliest cell at which the heat has faded out.
HEAT_DECADES = 2


def heat(marginal: Floats) -> Floats:
    """Each cell's belief from 0 to 1, on a logarithmic scale that ends at the likeliest cell."""
    relative = np.maximum(marginal / marginal.max(), 10.0**-HEAT_DECADES)
    return np.asarray(1 + np.log10(relative) / HEAT_DECADES)


def graph_layout(subgoals: SubgoalPlanner) -> tuple[Floats, Floats]:
    """The topological graph in the plane: (M, 2) nodes, and (E, 2, 2) ends of its edges."""
    graph = subgoals.graph
    if graph is None:
        return np.zeros((0, 2)), np.zeros((0, 2, 2))
    nodes = subgoals.lattice.grid.waypoints[graph.waypoints]
    return nodes, nodes[np.argwhere(np.triu(graph.edges))]


def frustum_corners(camera: Camera, pose: Pose, reach: float) -> tuple[Floats, Floats]:
    """The camera's place, and (4, 3) points `reach` metres out through its image's corners."""
    eye = camera.eye(pose)
    cos_yaw, sin_yaw, cos_pitch, sin_pitch, wide, tall = camera.frustum(eye.yaw, eye.pitch)
    forward = np.array([cos_yaw * cos_pitch, sin_yaw * cos_pitch, -sin_pitch])
    left = np.array([-sin_yaw, cos_yaw, 0.0])
    sides = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (wide, tall)
    rays = forward + sides @ np.array([left, np.cross(forward, left)])
    apex = np.array([eye.x, eye.y, camera.height])
    return apex, apex + rays * reach / math.hypot(1, wide, tall)
