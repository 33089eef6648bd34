"""What the commands save for Rerun, read back with its own SDK."""

import io
import json

import numpy as np
import pytest
from extras import require
from markdown_it import MarkdownIt
from outside_data import DATA
from PIL import Image
from rrd import read_rrd, status_of
from typer.testing import CliRunner

from cos_search import InputError, Pose
from cos_search.cli import app
from cos_search.cli.view import viewing
from cos_search.drawing import narration
from cos_search.drawing.scene import Mark, Role, Scene
from cos_search.imaging.frame import Box

require("view")
NASTY = "# *c* [u](http://p) <b>&amp;`\\\x1b[31m\n\u202e/é"
PLAIN = "# *c* [u](http://p) <b>&amp;`\\ [31m  /é"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def last(entities, path, component):
    return entities[path][component][-1].values


def test_the_demo_saves_every_step_on_one_timeline_and_searches_the_same():
    search = "demo", "--scene", "FloorPlan25", "--seed", "2"
    result = run(*search, "--save-view", "Search.RRD")
    assert (result.exit_code, result.stdout) == (0, run(*search, "--no-ros").stdout)
    entities = read_rrd("Search.RRD")

    *steps, ending = status_of(entities)
    assert ending == ("Found the PepperShaker", result.stdout.strip())
    assert f"after {len(steps)} steps" in result.stdout
    assert all(detail.startswith(f"Step {n}. It ") for n, (_, detail) in enumerate(steps, 1))
    chances = entities["/chance/0"]["Scalars:scalars"]
    times = [row.times["time"] for row in chances]
    assert (
        len(set(times)) == len(steps) + 1 and chances[0].values < [10] < [93] < chances[-1].values
    )
    for path, component in [
        ("/camera/image", "EncodedImage:blob"),
        ("/camera/boxes", "Boxes2D:centers"),
        ("/world/belief", "GridMap:data"),
        ("/world/path", "LineStrips3D:strips"),
        ("/candidates/1/image", "EncodedImage:blob"),
    ]:
        changes = {row.times["time"] for row in entities[path][component]}
        assert len(changes) > 1 and changes <= set(times), path
    x, y, z = last(entities, "/world/marks", "Points3D:positions")[0]
    assert f"({x:.2f}, {y:.2f}, {z:.2f})" in result.stdout
    assert last(entities, "/candidates/1/label", "Points2D:labels") == ["Found, 99%"]
    (photo,) = last(entities, "/candidates/1/image", "EncodedImage:blob")
    assert Image.open(io.BytesIO(bytes(photo))).format == "JPEG"


def test_a_search_of_the_flat_that_fails_says_so_over_its_map(tmp_path):
    (tmp_path / "short.yaml").write_text("task: {max_steps: 2}")
    result = run("demo", "--house", "flat", "--config", "short.yaml", "--save-view", "flat.rrd")
    entities = read_rrd("flat.rrd")
    assert result.exit_code == 1
    assert status_of(entities)[-1] == ("Did not find the cup", result.stdout.strip())
    assert last(entities, "/world/map/walls", "GridMap:cell_size") == pytest.approx([0.05])
    assert "Clear:is_recursive" in entities["/world/goal"]


@pytest.mark.skipif(not DATA.is_dir(), reason="the recordings and weights are absent")
def test_a_replay_shows_its_finds_and_still_prints_json_alone():
    desk = DATA / "recordings/desk"
    lens = ",".join(map(str, json.loads((desk / "truth.json").read_text())["intrinsics"]))
    options = "--model", DATA / "yolo/yolov5n.onnx", "--intrinsics", lens, "--target", "keyboard"
    result = run("replay", desk, *options, "--json", "--save-view", "desk.rrd")
    (find,), entities = json.loads(result.stdout), read_rrd("desk.rrd")
    headlines = [headline for headline, _ in status_of(entities)]
    assert (headlines[0], headlines[-1]) == ("Looking for the keyboard", "Found the keyboard")
    (place,) = last(entities, "/world/marks", "Points3D:positions")
    assert place == pytest.approx(find["position"], abs=0.001)
    assert any("keyboard" in row.values for row in entities["/camera/names"]["Points2D:labels"])
    assert {"/world/surfaces/0", "/candidates/1/image"} <= set(entities)


@pytest.mark.parametrize("command", [["demo"], ["find", "cup"], ["replay", ".", "--model", "x"]])
def test_another_kind_of_file_is_refused_before_any_work(command):
    with pytest.raises(InputError, match=r"\.rrd"):
        run(*command, "--save-view", "search.mp4")


@pytest.mark.parametrize("cut", [slice(0, 25), slice(25, None)])
def test_a_class_name_stays_plain_text(tmp_path, cut):
    name, plain = NASTY[cut], PLAIN[cut]
    scene = Scene(
        name,
        narration.ended(name, True, name),
        marks=[Mark(Role.FOUND, name, (0, 0, 1), photo=b"jpeg")],
        robot=Pose(1, 1),
        image=np.zeros((8, 8, 3), np.uint8),
        boxes=[Box(name, 1, (1, 1, 2, 2))],
    )
    with viewing(False, tmp_path / "name.rrd") as view:
        view.show(scene, 0)
    entities = read_rrd("name.rrd")
    (text,) = last(entities, "/status", "TextDocument:text")
    blocks = [
        block for block in MarkdownIt("gfm-like", {"linkify": False}).parse(text) if block.children
    ]
    assert [[(part.type, part.content) for part in block.children] for block in blocks] == [
        [("text", f"Found the {plain}".strip())],
        [("text", plain.strip())],
    ]
    assert last(entities, "/camera/names", "Points2D:labels") == [plain]
    assert last(entities, "/chance/0", "SeriesLines:names") == [plain]
    assert last(entities, "/world/marks/labels", "Points3D:labels") == [f"Found: {plain}, 100%"]
    assert all(path.replace("/", "").replace("_", "").isalnum() for path in entities)


def test_a_view_that_fails_is_warned_of_once_and_the_search_goes_on(monkeypatch):
    from cos_search.drawing.viewer import world

    monkeypatch.setattr(world, "show", lambda *_: 1 / 0)
    result = run("demo", "--scene", "FloorPlan25", "--seed", "2", "--save-view", "search.rrd")
    assert (result.exit_code, result.output.count("The view failed with ZeroDivisionError")) == (
        0,
        1,
    )
