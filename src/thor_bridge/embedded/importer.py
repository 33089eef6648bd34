"""Builds the scene file from the procthor and alfworld wheels, which it reads as archives.

To rebuild it, and the file of ProcTHOR's assets:
    pip download --no-deps --dest wheels procthor==0.0.1.dev2 alfworld==0.4.2
    python -m thor_bridge.embedded.importer wheels
    python -m thor_bridge.house.procthor.importer wheels

The map frame's (x, y, z) is AI2-THOR's (x, z, y). The start is trilaterated from the objects'
distances to it.
"""

import argparse
import gzip
import io
import json
import zipfile
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cos_search.arrays import Floats
from cos_search.errors import InputError
from cos_search.files import write_atomically
from thor_bridge.embedded.scenes import CELL, FORMAT_VERSION, ROOM_BASES, SCENES_FILE

PROCTHOR = "procthor==0.0.1.dev2"
ALFWORLD = "alfworld==0.4.2"
METADATA = "procthor/databases/ai2thor-object-metadata.json"
LAYOUT = "alfworld/gen/layouts/{}-layout.npy"
CREDITS = (
    f"Objects: {PROCTHOR}, Copyright 2022 Allen Institute for AI, Apache-2.0",
    f"Reachable cells: {ALFWORLD}, Copyright (c) 2020 Mohit Shridhar and others, MIT",
)

Metadata = dict[str, Any]


def import_scenes(folder: Path) -> bytes:
    """The content of the scene file. The same wheels give the same bytes."""
    metadata = json.loads(read_member(folder, PROCTHOR, METADATA))
    scenes = {}
    for room, base in ROOM_BASES.items():
        for number, objects in enumerate(metadata[f"{room}s"], start=base + 1):
            name = f"FloorPlan{number}"
            layout = np.load(io.BytesIO(read_member(folder, ALFWORLD, LAYOUT.format(name))))
            scenes[name] = _convert(room, objects, layout)
    content = {"version": FORMAT_VERSION, "credits": CREDITS, "scenes": scenes}
    return pack(content)


def pack(content: object) -> bytes:
    """Gzipped JSON."""
    packed = io.BytesIO()
    # Unlike gzip.compress, GzipFile writes the same header on every platform and Python.
    with gzip.GzipFile(fileobj=packed, mode="wb", mtime=0) as file:
        file.write(json.dumps(content, separators=(",", ":")).encode())
    return packed.getvalue()


def trilaterate(points: Floats, distances: Floats) -> Floats:
    """The x at these distances from these points. |x - p|^2 = d^2 is linear in x and |x|^2."""
    coefficients = np.column_stack([-2 * points, np.ones(len(points))])
    constants = distances**2 - (points**2).sum(axis=1)
    return np.asarray(np.linalg.lstsq(coefficients, constants, rcond=None)[0][:-1])


def _convert(room: str, objects: list[Metadata], layout: Floats) -> dict[str, Any]:
    cells = np.unique(np.rint(layout / CELL).astype(int), axis=0)
    agent = trilaterate(
        np.array([_to_map(item["position"]) for item in objects]),
        np.array([item["distance"] for item in objects]),
    )
    # Rounded, so that the last bits of the solution do not choose between equally near cells.
    gaps = np.linalg.norm(cells * CELL - agent[:2], axis=1).round(3)
    closed = [item for item in objects if item["openable"] and not item["isOpen"]]
    return {
        "room": room,
        "start": cells[gaps.argmin()].tolist(),
        "reachable": cells.tolist(),
        "objects": [
            [
                item["objectType"],
                _millimetres(item["axisAlignedBoundingBox"]["center"]),
                _millimetres(item["axisAlignedBoundingBox"]["size"]),
                any(_is_inside(item, receptacle) for receptacle in closed),
            ]
            for item in objects
            # The floor hides nothing, and its box is not the room's outline.
            if item["objectType"] != "Floor"
        ],
    }


def _is_inside(item: Metadata, receptacle: Metadata) -> bool:
    # A receptacle is also the parent of what stands on it, such as a candle on a closed toilet.
    centre, box = item["axisAlignedBoundingBox"]["center"], receptacle["axisAlignedBoundingBox"]
    return receptacle["objectId"] in (item["parentReceptacles"] or ()) and all(
        abs(centre[axis] - box["center"][axis]) <= box["size"][axis] / 2 for axis in "xyz"
    )


def _to_map(vector: dict[str, float]) -> list[float]:
    return [vector["x"], vector["z"], vector["y"]]


def _millimetres(vector: dict[str, float]) -> list[int]:
    return [round(value * 1000) for value in _to_map(vector)]


def read_member(folder: Path, requirement: str, member: str) -> bytes:
    """One file of a wheel that lies in `folder`."""
    wheel = folder / f"{requirement.replace('==', '-')}-py3-none-any.whl"
    try:
        with zipfile.ZipFile(wheel) as archive:
            return archive.read(member)
    except (OSError, KeyError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            f"Cannot read {member} from {wheel}. "
            f"Put the wheel there with `pip download --no-deps {requirement}`."
        ) from None


def main(arguments: Sequence[str] | None = None) -> None:
    """The command line."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheels", type=Path, help=f"the folder with {PROCTHOR} and {ALFWORLD}")
    run(parser, arguments, import_scenes, SCENES_FILE)


def run(
    parser: argparse.ArgumentParser,
    arguments: Sequence[str] | None,
    derive: Callable[[Path], bytes],
    shipped: Path,
) -> None:
    """Write the file that `derive` makes of the folder in the parser's `wheels`, and exit."""
    parser.add_argument("--output", type=Path, default=shipped, help="default: the shipped file")
    options = parser.parse_args(arguments)
    try:
        content = derive(options.wheels)
        write_atomically(options.output, content)
    except InputError as error:
        parser.exit(2, f"Error: {error}\n")
    parser.exit(0, f"Wrote {options.output} ({len(content) / 1000:.0f} kB).\n")


if __name__ == "__main__":
    main()
