"""Getting SLAM to take its second scan.

In sync mode, which Nav2's bringup starts, slam_toolbox takes none until the robot is 0.45 m
from the last. One scan of a laser with a beam for each degree shows too little floor for that:
Nav2 stops short of even the farthest waypoint, and the robot would circle in its first map.
"""

import math

import numpy as np

from cos_search import Grid, Pose
from cos_search.arrays import Floats, Ints
from cos_search.maps.walls import FREE, OCCUPIED, UNKNOWN, Walls
from cos_search.models.geometry import wrap_angle
from cos_search.planning.nav_goals import TOLERANCE

# Metres, with a little to spare.
SCAN_TRAVEL = 0.5
LENGTH = SCAN_TRAVEL + TOLERANCE
# Its mapper then drops that scan, as short of 0.5 m, unless the robot has also turned by 0.5 rad.
# So straight ahead, the first to count would come only after 0.9 m.
TURNS = [math.radians(side * degrees) for degrees in range(45, 181, 5) for side in (1, -1)]


def first_drive(grid: Grid, robot: Pose) -> Pose | None:
    """A goal that takes the robot far enough, if the map needs one and has room for one.

    It lies to one side, at the end of a straight line over known floor. The robot fits
    on known floor where Nav2 stops, and would touch nothing if it went all the way.
    """
    start = np.array([robot.x, robot.y])
    farthest = np.linalg.norm(grid.waypoints - start, axis=1).max()
    # The planner is not drawn to the odd waypoint that is only just far enough.
    if grid.growth is None or farthest >= LENGTH + grid.resolution:
        return None
    floor, radius = _walled_in(grid.growth.floor), grid.growth.robot_radius
    berth = radius + math.sqrt(2) * floor.resolution  # Pixels are measured between centres.
    for turn in TURNS:
        yaw = wrap_angle(robot.yaw + turn)
        ahead = np.array([math.cos(yaw), math.sin(yaw)])
        line = start + np.arange(LENGTH, radius, -floor.resolution / 2)[:, None] * ahead
        if (
            (_pixels(floor, line, 0) == FREE).all()
            and (_pixels(floor, line, berth) != OCCUPIED).all()
            and (_pixels(floor, start + SCAN_TRAVEL * ahead, radius) == FREE).all()
        ):
            x, y = (start + LENGTH * ahead).tolist()
            return Pose(x, y, yaw, robot.pitch)
    return None


def _walled_in(floor: Walls) -> Walls:
    """With all past the outermost known pixels occupied, as SLAM crops walls off its map."""
    known = np.nonzero(floor.pixels != UNKNOWN)
    box = tuple(slice(each.min(), each.max() + 1) for each in known)
    pixels = np.full_like(floor.pixels, OCCUPIED)
    pixels[box] = floor.pixels[box]
    return floor._replace(pixels=pixels)


def _pixels(floor: Walls, places: Floats, radius: float) -> Ints:
    """Those within so many metres of any (x, y)."""
    reach = radius / floor.resolution
    steps = np.arange(-int(reach), int(reach) + 1)
    disc = np.array([(i, j) for i in steps for j in steps if math.hypot(i, j) <= reach])
    centres = ((places.reshape(-1, 1, 2) - (floor.x, floor.y)) // floor.resolution).astype(int)
    around = (centres + disc).clip(0, np.subtract(floor.pixels.shape, 1))
    return np.asarray(floor.pixels[around[..., 0], around[..., 1]])
