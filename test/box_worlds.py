"""Tiny houses of boxes, seen through the simulator's renderer."""

import numpy as np

from cos_search import Config
from thor_bridge.embedded.scenes import Scene, SceneObject
from thor_bridge.house import HouseSimulator
from thor_bridge.house.house import House
from thor_bridge.house.laser_map import laser_map

CAMERA = {"height": 1.2, "hfov_deg": 69, "vfov_deg": 55, "pitches_deg": [15]}
CUP = {"tp": 0.6, "fp": 0, "range": 2}
CONFIG = Config.preset("coco").updated({"camera": CAMERA, "detector": {"classes": {"cup": CUP}}})
WIDTH, DEPTH, HEIGHT = 8.0, 4.0, 2.5


def box(label, low, high):
    centre, size = np.add(low, high) / 2, np.subtract(high, low)
    return SceneObject(label, tuple(centre.tolist()), tuple(size.tolist()))


TABLE = box("Table", (1.0, 2.5, 0), (2.0, 3.5, 0.8))
DESK = box("Desk", (4.05, 2.5, 0), (4.85, 3.5, 0.8))


def cup_at(x, y, z):
    return box("cup", (x - 0.04, y - 0.04, z), (x + 0.04, y + 0.04, z + 0.1))


def two_rooms(*more, config=CONFIG, seed=0):
    """The wall x = 4 has a door at its south end. A table is west of it, and a desk against it."""
    walls = (
        box("", (3.95, 1.2, 0), (4.05, DEPTH, HEIGHT)),
        *(box("", (x - 0.05, 0, 0), (x + 0.05, DEPTH, HEIGHT)) for x in (0, WIDTH)),
        *(box("", (0, y - 0.05, 0), (WIDTH, y + 0.05, HEIGHT)) for y in (0, DEPTH)),
    )
    solids = [
        (np.subtract(b.centre, np.divide(b.size, 2)), np.add(b.centre, np.divide(b.size, 2)))
        for b in (*walls, TABLE, DESK)
    ]
    floor = np.array([(0, 0), (WIDTH, 0), (WIDTH, DEPTH), (0, DEPTH)])
    scene = Scene("two rooms", "house", (), (1.0, 1.0), (TABLE, DESK, *more), walls)
    house = House("two rooms", 1, scene, laser_map([floor], np.array(solids)))
    return HouseSimulator(house, config, seed)
