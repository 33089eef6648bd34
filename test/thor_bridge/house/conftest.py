import json

import pytest
from outside_data import DATA

from cos_search import Config
from thor_bridge.house.procthor import read_houses

HOUSES = DATA / "procthor/houses.jsonl.gz"


def at(x, y, z):
    return {"x": x, "y": y, "z": z}


def wall(name, start, end, **more):
    corners = [at(x, y, z) for y in (0, 2.6) for x, z in (start, end)]
    return {"id": name, "polygon": corners, **more}


def room(left, right):
    return {
        "floorPolygon": [at(x, 0, z) for x, z in ((left, 0), (left, 4), (right, 4), (right, 0))]
    }


def door(wall0, openness):
    hole = [at(0.5, 0, 0), at(1.5, 2.1, 0)]
    return {"assetId": "Doorway_1", "wall0": wall0, "holePolygon": hole, "openness": openness}


def thing(asset, x, y, z, yaw=0, *children):
    place = {"position": at(x, y, z), "rotation": at(0, yaw, 0)}
    return {"assetId": asset, **place, "children": list(children)}


@pytest.fixture
def plan():
    """Four rooms along x, parted by an open door at 4, an empty wall at 6 and a shut door at 8."""
    mug, fork = thing("Mug_1", 3.6, 0.99, 1.2), thing("Fork_1", 3.98, 0.95, 0.9)
    apple, bowl = thing("Apple_1", 0.6, 1.0, 3.4), thing("Bowl_1", 0.6, 2.03, 3.4)
    return {
        "rooms": [room(0, 4), room(4, 6), room(6, 8), room(8, 10)],
        "walls": [
            wall("south", (10, 0), (0, 0)),
            wall("west", (0, 0), (0, 4)),
            wall("north", (0, 4), (10, 4)),
            wall("east", (10, 4), (10, 0)),
            wall("open", (4, 4), (4, 0)),
            wall("its other side", (4.001, 0), (4.001, 4)),
            wall("empty", (6, 0), (6, 4), empty=True),
            wall("shut", (8, 0), (8, 4)),
        ],
        "doors": [door("open", 1), door("shut", 0)],
        "objects": [
            thing("Countertop_L_6x6", 3.08, 0.47, 0.92, 0, mug, fork),
            thing("Fridge_1", 0.6, 0.98, 3.4, 90, apple, bowl),
            thing("Basketball_1", 7, 0.12, 2),
            thing("Vase_Open_1", 9, 0.2, 2),
        ],
    }


@pytest.fixture
def write(tmp_path):
    def write(*plans, name="home.jsonl"):
        (tmp_path / name).write_text("".join(json.dumps(plan) + "\n" for plan in plans))
        return tmp_path / name

    return write


@pytest.fixture
def home(plan, write):
    return read_houses(write(plan))[0]


@pytest.fixture(scope="session")
def shared_houses():
    if not HOUSES.exists():
        pytest.skip("The shared houses are absent.")
    return read_houses(HOUSES)


@pytest.fixture(scope="session")
def config():
    camera = {"height": 1.2, "hfov_deg": 69, "vfov_deg": 55, "pitches_deg": [15]}
    return Config.preset("coco").updated({"camera": camera})
