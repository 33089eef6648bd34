"""From a file to its houses."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cos_search.errors import InputError, naming
from thor_bridge.embedded.boxes import corners_of
from thor_bridge.embedded.scenes import Scene
from thor_bridge.house.floor import Floor
from thor_bridge.house.house import House
from thor_bridge.house.laser_map import laser_map
from thor_bridge.house.procthor.documents import Document, read_documents
from thor_bridge.house.procthor.objects import HEADROOM, object_boxes
from thor_bridge.house.procthor.schema import parse_plan
from thor_bridge.house.procthor.walls import wall_boxes

MAX_METRES = 100.0
# A house is of no use if a robot of this radius fits nowhere in it.
LEAST_RADIUS = 0.2
_ENDING = re.compile(r"(\.(json|jsonl|ndjson))?(\.gz)?$", re.IGNORECASE)


def read_houses(
    path: str | Path, skip: Callable[[InputError], object] | None = None
) -> list[House]:
    """Every house in a file. One that cannot be used raises its error, or gives it to `skip`."""
    houses = []
    for document in read_documents(path):
        try:
            houses.append(_house(path, document))
        except InputError as error:
            if skip is None:
                raise
            skip(error)
    if not houses:
        raise InputError(f"{path} holds no house that can be used. Mend one, or give another file.")
    return houses


def read_house(path: str | Path, number: int | None = None) -> House:
    """The house of this number in a file, or the first."""
    documents = read_documents(path)
    for document in documents:
        if number in (None, document.number):
            return _house(path, document)
    first, last = documents[0].number, documents[-1].number
    choice = f"a line from {first} to {last} that holds one" if first < last else str(first)
    raise InputError(f"{path} has no house {number}. Choose {choice}.")


def choose_house(path: str | Path, number: int | None = None) -> House | str | Path:
    """A house of a house file. Any other path, which is a map's or empty, is given back."""
    if _stem(path) != Path(path).name:
        return read_house(path, number)
    if number not in (None, 1):
        raise InputError(
            f"There is no house {number} in {path or 'the flat'}. Leave out the number, or give "
            "a house file, which ends in .json or .jsonl, or either and .gz."
        )
    return path


def _stem(path: str | Path) -> str:
    return _ENDING.sub("", Path(path).name)


def _house(path: str | Path, document: Document) -> House:
    with naming(document.source):
        plan = parse_plan(document.load())
        rooms = [np.array([(at.x, at.z) for at in room.floor_polygon]) for room in plan.rooms]
        if (across := np.ptp(np.concatenate(rooms), axis=0).max()) > MAX_METRES:
            raise InputError(
                f"its rooms span {across:.0f} m, past the limit of {MAX_METRES:g}. "
                "Give their floorPolygon in metres."
            )
        walls = wall_boxes(plan)
        boxes = object_boxes(plan, walls)
        solids = corners_of([*walls, *(box for box, stops in boxes if stops)])
        occupancy = laser_map(rooms, solids[solids[:, 0, 2] < HEADROOM])
        floor = Floor(occupancy)
        if floor.clearance.max() < LEAST_RADIUS:
            raise InputError(
                f"it has no room for a robot of radius {LEAST_RADIUS:g} m. "
                "Check that its floorPolygon is in metres, and that some floor is clear."
            )
    name = f"{_stem(path)}:{document.number}"
    x, y = floor.centres(np.argwhere(floor.clearance == floor.clearance.max()))[0].tolist()
    scene = Scene(name, "house", (), (x, y), tuple(box for box, _ in boxes), walls)
    return House(name, document.number, scene, occupancy, document.source)
