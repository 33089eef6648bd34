import gzip
import io
import json
import math
import zipfile

import numpy as np
import pytest

from cos_search import InputError
from thor_bridge.embedded import importer
from thor_bridge.embedded.scenes import ROOM_BASES, load_scene, training_scenes, validation_scenes


def test_all_120_scenes_load_and_start_on_a_reachable_cell():
    training, validation = training_scenes(), validation_scenes()
    assert (len(training), len(validation), len({*training, *validation})) == (80, 40, 120)
    for scene in map(load_scene, training + validation):
        assert scene.start in scene.reachable
        left, bottom, right, top = scene.bounds
        assert all(left < o.centre[0] < right and bottom < o.centre[1] < top for o in scene.objects)


def test_names_are_read_as_people_write_them():
    assert load_scene("floorplan 221").preset == "ithor/living_room"
    assert validation_scenes("Living room")[0] == "FloorPlan221"
    with pytest.raises(InputError, match="Did you mean FloorPlan21"):
        load_scene("FlorPlan21")


def thor_object(kind, position, size=(0.1, 0.1, 0.1), parent=None, closed=False):
    return {
        "objectId": kind,
        "objectType": kind,
        "position": dict(zip("xyz", position, strict=True)),
        "distance": math.dist(position, (0.52, 0.901, -0.24)),
        "axisAlignedBoundingBox": {
            "center": dict(zip("xyz", position, strict=True)),
            "size": dict(zip("xyz", size, strict=True)),
        },
        "openable": closed,
        "isOpen": False,
        "parentReceptacles": parent and [parent],
    }


def test_the_importer_converts_axes_finds_the_start_and_repeats_itself(tmp_path):
    objects = [
        thor_object("Floor", (0, 0, 0)),
        thor_object("Fridge", (2, 1, 3), size=(0.8, 2, 0.6), closed=True),
        thor_object("Egg", (2, 1.2, 3.1), parent="Fridge"),
        thor_object("Vase", (2, 2.1, 3), parent="Fridge"),
        thor_object("Mug", (-1, 0.8, 2)),
    ]
    layout = io.BytesIO()
    np.save(layout, [[0.5, -0.25], [-0.25, 0.5], [0, 0]])
    with zipfile.ZipFile(tmp_path / "procthor-0.0.1.dev2-py3-none-any.whl", "w") as wheel:
        wheel.writestr(importer.METADATA, json.dumps({f"{r}s": [objects] for r in ROOM_BASES}))
    with zipfile.ZipFile(tmp_path / "alfworld-0.4.2-py3-none-any.whl", "w") as wheel:
        for base in ROOM_BASES.values():
            wheel.writestr(importer.LAYOUT.format(f"FloorPlan{base + 1}"), layout.getvalue())

    packed = importer.import_scenes(tmp_path)

    assert packed == importer.import_scenes(tmp_path)
    assert packed[4:8] == bytes(4), "the gzip header holds no time"
    scene = json.loads(gzip.decompress(packed))["scenes"]["FloorPlan301"]
    assert (scene["room"], scene["start"]) == ("bedroom", [2, -1])
    assert scene["objects"][0] == ["Fridge", [2000, 3000, 1000], [800, 600, 2000], False]
    assert [label for label, *_, enclosed in scene["objects"] if enclosed] == ["Egg"]


def test_a_missing_wheel_is_named_and_the_old_output_kept(tmp_path, capsys):
    output = tmp_path / "scenes.json.gz"
    output.write_text("old")
    with pytest.raises(SystemExit, match="2"):
        importer.main([str(tmp_path), "--output", str(output)])
    assert "pip download --no-deps procthor" in capsys.readouterr().err
    assert output.read_text() == "old"
