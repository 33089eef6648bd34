import gzip
import json
import math
import pickle
import zipfile

import numpy as np
import pytest
from outside_data import DATA

from cos_search import InputError
from thor_bridge.house import HouseSimulator
from thor_bridge.house.procthor import choose_house, documents, importer, read_house, read_houses
from thor_bridge.house.procthor.assets import asset

ASSETS = DATA / "procthor/assets.json"


def value_at(house, x, y):
    values, resolution, (left, bottom, _) = house.occupancy
    return values[int((y - bottom) / resolution), int((x - left) / resolution)]


@pytest.mark.parametrize(
    ("x", "y", "value"),
    [
        pytest.param(4.01, 3.01, 0, id="an open door, from its wall's first corner"),
        pytest.param(3.99, 2.21, 100, id="the wall beside it"),
        pytest.param(6.01, 2.01, 0, id="an empty wall"),
        pytest.param(7.97, 1.01, 100, id="a shut door"),
        pytest.param(9.01, 1.01, -1, id="the room behind it"),
        pytest.param(2.61, 1.41, 0, id="the floor in a counter's corner"),
        pytest.param(2.61, 0.31, -1, id="the counter's back"),
        pytest.param(3.71, 1.41, -1, id="its arm"),
        pytest.param(6.91, 2.01, -1, id="a ball on the floor"),
        pytest.param(-0.31, 2.01, -1, id="outdoors"),
    ],
)
def test_the_map_is_what_a_laser_sees(home, x, y, value):
    assert value_at(home, x, y) == value


def test_objects_are_boxes_in_the_map_frame_under_cocos_names(home):
    objects = {item.label: item for item in home.scene.objects}
    assert objects["cup"].centre == pytest.approx((3.6, 1.2, 0.99))
    assert objects["refrigerator"].size == pytest.approx((0.724, 1.013, 1.967))
    assert objects["apple"].enclosed and not objects["bowl"].enclosed
    assert objects["fork"].centre[0] == pytest.approx(3.94)  # Out of the wall, on its own side.


def test_a_house_without_a_class_keeps_its_map(home):
    bare = home.without("Sports Ball")
    assert len(bare.scene.objects) == len(home.scene.objects) - 1 and bare != home
    assert np.array_equal(bare.occupancy.values, home.occupancy.values)
    with pytest.raises(InputError, match="Did you mean sports ball"):
        home.without("sprots ball")
    assert {home: 1}[pickle.loads(pickle.dumps(home))]


FORMS = {
    "pretty": lambda plan: json.dumps(plan, indent=2).encode(),
    "a list": lambda plan: json.dumps([plan, plan], indent=0).encode(),
    "a list, a house a line": lambda plan: (
        f"[\n{json.dumps(plan)},\n{json.dumps(plan)}\n]".encode()
    ),
    "BOM and CRLF": lambda plan: (2 * f"\ufeff{json.dumps(plan)}\r\n").encode(),
    "UTF-16": lambda plan: (2 * f"{json.dumps(plan)}\r\n").encode("utf-16"),
    "gzip": lambda plan: gzip.compress(json.dumps(plan).encode("utf-16-be")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_file_gives_the_same_house(plan, home, tmp_path, form):
    (tmp_path / "home.json").write_bytes(FORMS[form](plan))
    assert read_houses(tmp_path / "home.json")[0] == home


def test_a_door_of_the_older_schema_is_read(plan, home, write):
    for door in plan["doors"]:
        door["boundingBox"] = dict(zip(("min", "max"), door.pop("holePolygon"), strict=True))
    assert read_house(write(plan)) == home


def shrink(plan):
    for corner in (corner for room in plan["rooms"] for corner in room["floorPolygon"]):
        corner["z"] /= 12


FAULTS = {
    "'Mug_99' is not among": lambda plan: plan["objects"][2].update(assetId="Mug_99"),
    r"`walls` is missing": lambda plan: plan.pop("walls"),
    r"`doors\[0\].holePolygon` is missing": lambda plan: plan["doors"][0].pop("holePolygon"),
    r"`objects\[2\].position.x` is nan": lambda plan: plan["objects"][2]["position"].update(
        x=math.nan
    ),
    "'west' is slanted": lambda plan: plan["walls"][1]["polygon"][1].update(x=1),
    "id of one of its walls": lambda plan: plan["doors"][0].update(wall0="gone"),
    "past the limit": lambda plan: plan["rooms"][0]["floorPolygon"][0].update(x=-4000),
    "no room for a robot": shrink,
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_bad_line_is_named_and_can_be_skipped(plan, write, words):
    good = json.loads(json.dumps(plan))
    FAULTS[words](plan)
    path, errors = write(good, plan, good), []
    with pytest.raises(InputError, match=f"home.jsonl, line 2: .*{words}") as raised:
        read_houses(path)
    assert [house.name for house in read_houses(path, errors.append)] == ["home:1", "home:3"]
    assert list(map(str, errors)) == [str(raised.value)]
    assert read_house(path, 3).number == 3


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda line: b"", "is empty"),
        (lambda line: line + line[:100], "line 2: not valid JSON .* cut short"),
        (lambda line: line[:50] + b"\n" + line, "line 1: not valid JSON"),
        (lambda line: b"[" * 20_000, "nested too deeply"),
        (lambda line: b"[3]", "house 1: it is not a house"),
        (lambda line: gzip.compress(line)[:-20], "cut short or damaged"),
        (lambda line: gzip.compress(line * 100), "unpacks to more than"),
    ],
)
def test_a_bad_file_is_named(plan, write, monkeypatch, spoil, words):
    monkeypatch.setattr(documents, "MAX_BYTES", 50_000)
    path = write(plan)
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.raises(InputError, match=f"home.jsonl.*{words}"):
        read_houses(path)


def test_a_wrong_choice_is_named(plan, write, config):
    with pytest.raises(InputError, match=r"no house 3\. Choose a line from 1 to 2"):
        choose_house(write(plan, plan), 3)
    with pytest.raises(InputError, match="give a house file"):
        choose_house("map.yaml", 2)
    with pytest.raises(InputError, match=r"home\.jsonl, line 1: .*robot"):
        HouseSimulator(write(plan), config, robot_radius=3)


def test_the_importer_keeps_each_assets_class_and_millimetres(tmp_path):
    database = {"Mug": [{"assetId": "Mug_1", "boundingBox": {"x": 0.1, "y": 0.2, "z": 0.3004}}]}
    with zipfile.ZipFile(tmp_path / "procthor-0.0.1.dev2-py3-none-any.whl", "w") as wheel:
        wheel.writestr(importer.DATABASE, json.dumps(database))
    content = json.loads(gzip.decompress(importer.import_assets(tmp_path)))
    assert content["assets"] == {"Mug_1": ["Mug", [100, 200, 300]]}


def test_the_shared_houses_are_whole(shared_houses):
    for name, expected in json.loads(ASSETS.read_text()).items():
        kind, size = asset(name)
        assert kind == expected["type"] and np.abs(size - expected["size"]).max() < 0.0006
    assert [house.number for house in shared_houses] == list(range(1, 38))
    # What the generator put on a corner counter must lie on our strips of it.
    plans = map(
        json.loads, gzip.decompress(ASSETS.with_name("houses.jsonl.gz").read_bytes()).splitlines()
    )
    on_counters = [
        value_at(house, child["position"]["x"], child["position"]["z"])
        for house, plan in zip(shared_houses, plans, strict=True)
        for item in plan["objects"]
        if item["assetId"].startswith(("Countertop_L", "Countertop_C"))
        for child in item.get("children", ())
    ]
    assert len(on_counters) > 200 and 0 not in on_counters
