"""A scene as markers and as a message, and `find` with a view of a running search."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from extras import require
from rrd import read_rrd, status_of
from visualization_msgs.msg import Marker, MarkerArray

from cos_search import Grid, Pose
from cos_search.drawing import narration, style
from cos_search.drawing.scene import HEAT_LEVELS, Heat, Mark, Role, Scene
from cos_search.drawing.stage import Area, Stage
from cos_search.ros.common import conversions, markers, scenes
from cos_search.ros.common.display import REDRAW_PERIOD, Display
from cos_search.ros.common.pacing import Gate
from cos_search.ros.common.runtime import LATCHED

STAGE = Stage(Area(0, 0, 12, 9))
PATIENCE = 60


def test_the_triangles_cover_each_tile_of_the_heat_map_in_its_colour():
    levels = np.random.default_rng(0).choice([0, 0, 1, 1, HEAT_LEVELS], (7, 9)).astype(np.uint8)
    tiles = markers.draw(Scene(heat=Heat(levels, (-1.0, 2.0), 0.5)), STAGE, ())[0]
    # With a colour for each corner, RViz leaves them unshaded.
    assert (tiles.type, len(tiles.colors)) == (Marker.TRIANGLE_LIST, len(tiles.points))
    corners = np.rint((np.array([(p.x, p.y) for p in tiles.points]) - (-1, 2)) / 0.5).astype(int)
    painted = np.zeros((7, 9, 4))
    for pair, colour in zip(corners.reshape(-1, 6, 2), tiles.colors[::6], strict=True):
        (left, bottom), (right, top) = pair.min(axis=0), pair.max(axis=0)
        assert len({*map(tuple, pair)}) == 4
        painted[left:right, bottom:top] += colour.r, colour.g, colour.b, colour.a
    assert painted * 255 == pytest.approx(style.HEAT_PALETTE[levels], abs=0.01)


@pytest.mark.parametrize(
    ("name", "shown"),
    [("<b>caf\u00e9</b>\n\x1b[1m", "<b>cafe</b>  [1m"), ("\u676f\u202e\0x", "?  x")],
)
def test_a_class_name_is_one_line_that_rviz_has_letters_for(name, shown):
    marks = [Mark(role, name, (2.0 * n, 4, 1)) for n, role in enumerate(Role)]
    heat = Heat(np.ones((1, 1), np.uint8), (0.0, 0.0), 1.0)
    scene = Scene(name, narration.searching(name, name), heat, marks)
    texts = [m for m in markers.draw(scene, STAGE, Role) if m.type == Marker.TEXT_VIEW_FACING]
    assert all(m.text.isascii() and m.text.isprintable() and m.scale.x > 0 for m in texts)
    assert {m.ns for m in texts if shown in m.text} == {m.ns for m in texts} - {
        "ruled_out",
        "likeliest_area",
    }


def test_a_scene_survives_its_message():
    heat = Heat(np.arange(6, dtype=np.uint8).reshape(2, 3), (1.0, -2.0), 0.25)
    marks = [Mark(Role.CANDIDATE, "cup", (1.0, 2.0, 3.0), 0.25, b"\0\xff")]
    scene = Scene(
        "cup", narration.IDLE, heat, marks, Pose(1, 2, 3), np.eye(3), np.ones((5, 3)), Pose(4, 5)
    )
    copy = scenes.scene_from_msg(scenes.scene_to_msg(scene))
    np.testing.assert_equal(
        {**vars(copy), "heat": vars(copy.heat)}, {**vars(scene), "heat": vars(heat)}
    )


@pytest.fixture
def display(client):
    node, header = client.node, conversions.header_msg("map", 0)
    room = conversions.grid_to_msg(Grid.from_reachable([(0, 0), (0.25, 0)]), header)
    node.maps = SimpleNamespace(message=room, frame="map")
    node.every = lambda period, callback, when: node.create_timer(period, callback, Gate(when))
    return Display(node, "some", ())


def test_a_picture_that_fails_is_dropped_and_the_next_is_drawn(client, display):
    tries, heard = [], []
    client.node.create_subscription(MarkerArray, "some_markers", heard.append, LATCHED)
    display.show(lambda: tries.append(None) or 1 / 0)
    assert client.spin_until(lambda: tries, PATIENCE) and not heard
    display.show(lambda: Scene(caption=narration.IDLE), at_once=True)
    assert client.spin_until(lambda: heard, PATIENCE) and len(tries) == 1


def test_nothing_is_described_until_somebody_watches_and_then_only_once(client, display):
    node, described, heard = client.node, [], []
    display.show(lambda: described.append(None) or Scene(caption=narration.IDLE))
    assert not client.spin_until(lambda: described, 4 * REDRAW_PERIOD)
    node.create_subscription(MarkerArray, "some_markers", heard.append, LATCHED)
    assert client.spin_until(lambda: heard, PATIENCE)
    assert not client.spin_until(lambda: len(described) > 1, 4 * REDRAW_PERIOD)


def test_find_saves_a_view_of_its_own_search_and_not_of_the_one_before(start, tmp_path):
    require("view")
    bridge = {"scene": "FloorPlan29", "ground_truth": True, "step_duration": 0.2}
    start(bridge=bridge, belief={}, planner={})

    def find(*arguments):
        command = sys.executable, "-m", "cos_search.cli", "find", "--wait=60", *arguments
        result = subprocess.run(
            [*command, "--save-view=x.rrd"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=200,
        )
        return (result.stdout or result.stderr).splitlines()[0], read_rrd(tmp_path / "x.rrd")

    message, entities = find("PepperShaker", "--near=StoveKnob", "--max-steps=1000")
    assert status_of(entities)[-1] == ("Found the PepperShaker", message)
    assert entities["/world/marks/labels"]["Points3D:labels"][-1].values[0].startswith("Found: ")
    assert {"/world/map/floor", "/world/belief", "/world/robot", "/camera/image"} <= set(entities)

    message, entities = find("Piano", "--max-steps=3")
    assert status_of(entities)[-1] == ("Did not find the Piano", message)
    assert all("Piano" in headline for headline, _ in status_of(entities))
    labels = entities["/world/marks/labels"]["Points3D:labels"]
    assert not any("PepperShaker" in label for row in labels for label in row.values)

    refusal, kept = find("Unicorn")
    assert "Unknown" in refusal and status_of(kept) == status_of(entities)
