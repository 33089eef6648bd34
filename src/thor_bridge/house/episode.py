"""What a seed makes of a house or of a map: the targets and the start."""

import math
from typing import NamedTuple

import numpy as np

from cos_search import Config, Grid
from cos_search.learning.ithor import FURNITURE
from cos_search.maps.map_file import OccupancyMap
from thor_bridge.embedded.scenes import Scene
from thor_bridge.house.floor import Floor
from thor_bridge.house.furnished import furnished_scene, life_sized
from thor_bridge.house.furnishing import Furnisher
from thor_bridge.house.house import House
from thor_bridge.house.world import World, world_of


class Setup(NamedTuple):
    """The beginning of an episode."""

    world: World
    reported: Scene
    """The world's objects, at the sizes that a detector gives them."""
    anchors: dict[str, str]
    """The targets, each with the class of the furniture that it is near."""
    start: int
    """The index of a waypoint."""
    heading: float
    """The share of a full turn."""


def in_house(house: House, config: Config, seed: int, robot_radius: float) -> Setup:
    """Every waypoint and heading is as likely a start as any other."""
    world = world_of(house, config.camera, robot_radius)
    anchors = {target: _nearest_furniture(house.scene, target) for target in world.rare_classes}
    random = np.random.default_rng([seed, house.number, 3])
    start = int(random.integers(len(world.grid.waypoints)))
    return Setup(world, house.scene, anchors, start, random.random())


def in_map(occupancy: OccupancyMap, config: Config, seed: int, robot_radius: float) -> Setup:
    """The seed furnishes it too."""
    floor = Floor(occupancy)
    furnisher = Furnisher(floor, robot_radius, seed)
    groups = furnisher.furnish()
    anchors = {target: group.anchor for group, _ in groups for target in group.targets}
    x, y = furnisher.start.tolist()
    grid = Grid.from_occupancy(*occupancy, robot_radius, (x, y))
    points = [item for _, members in groups for item in members]
    scene = furnished_scene(floor, points, anchors, (x, y), config.camera.height)
    world, start = (
        World(scene, floor, grid, config.camera),
        grid.nearest_waypoints(furnisher.start)[1],
    )
    return Setup(world, life_sized(scene, config), anchors, int(start), furnisher.heading)


def _nearest_furniture(scene: Scene, target: str) -> str:
    """Or the target itself, in a house with no furniture that COCO knows."""
    place = scene.positions(target)[0]
    pieces = (item for item in scene.objects if item.label in FURNITURE)
    return min(
        ((math.dist(item.centre, place), item.label) for item in pieces), default=(0, target)
    )[1]
