import math

import numpy as np
import pytest
from PIL import Image

from cos_search import Config, Detection, Grid, Near, Pose
from cos_search.belief import Belief
from cos_search.cli.demo import search as demo_search
from cos_search.cli.demo.show import Show
from cos_search.drawing import shapes
from cos_search.drawing.animation import Shot, check_animation_path, save_animation
from cos_search.drawing.narration import describe_view, searching
from cos_search.drawing.scene import Mark, Role, Scene
from cos_search.errors import InputError
from cos_search.imaging.frame import Box
from cos_search.models.camera import Camera

GRID = Grid.from_reachable([(x / 4, y / 4) for x in range(16) for y in range(8)])
KNOB = Detection("StoveKnob", (2.0, 2.3, 0.9))


@pytest.fixture
def belief():
    return Belief(GRID, "PepperShaker", Config.preset("ithor/kitchen"), {"StoveKnob": Near(0.8)})


def test_filming_leaves_the_search_alone_and_gives_a_frame_a_step(tmp_path):
    search = demo_search.prepare("FloorPlan30", "PepperShaker", 0, "embedded", None, None)
    show = Show(None, live=False, animates=True)
    outcome, world = demo_search.in_process(search, lambda _: None, show)
    shots = show.shots
    assert shots[-1].scene.caption.detail == outcome.message
    assert outcome == demo_search.in_process(search, lambda _: None)[0]
    for count, some in ((outcome.steps, shots), (1, shots[-1:])):
        save_animation(tmp_path / "search.GIF", some, world.grid)
        with Image.open(tmp_path / "search.GIF") as animation:
            assert (animation.format, animation.n_frames) == ("GIF", count)


def test_another_kind_of_file_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.gif"):
        check_animation_path(tmp_path / "search.mp4")


@pytest.mark.parametrize(
    ("detections", "words"),
    [
        ([], "Nothing"),
        ([KNOB], "StoveKnob: a clue"),
        ([Detection("Piano", (4.5, 2.5, 1))], "changes little"),
        ([KNOB, Detection("pepper shaker", (2, 2.2, 1))], "The PepperShaker"),
    ],
)
def test_the_caption_follows_the_belief(belief, detections, words):
    before = belief.marginal()
    belief.observe(Pose(2, 1, math.pi / 2, 0.5), detections)
    caption, _ = describe_view(belief.snapshot(), detections, GRID, before, belief.marginal())
    assert words in caption


def test_a_landmark_is_shown_once_confirmed_and_until_refuted(belief):
    views = (Pose(x / 4, y / 4, math.pi / 2, 0.5) for y in range(2, 7) for x in range(5, 12))
    belief.observe(next(views), [KNOB])
    assert belief.landmarks() == {"StoveKnob": []}
    belief.observe(next(views), [KNOB])
    assert belief.landmarks() == {"StoveKnob": [KNOB.position]}
    for pose in views:
        belief.observe(pose, [])
    assert belief.landmarks() == {"StoveKnob": []}


def test_the_drawn_frustum_is_the_edge_of_what_the_camera_sees():
    camera = Camera(hfov_deg=70, vfov_deg=40, forward=0.2, left=-0.1, yaw_deg=25)
    pose = Pose(1, -2, 2.0, 0.6)
    apex, corners = np.split(shapes.frustum(camera, pose, 1.5), [1])
    assert np.linalg.norm(corners - apex, axis=1) == pytest.approx(1.5)
    for corner in corners:
        inward = 0.01 * (corners.mean(axis=0) - corner)
        assert camera.sees(pose, corner + inward) and not camera.sees(pose, corner - inward)


@pytest.mark.filterwarnings("error")  # Matplotlib warns of a character that it has no glyph for.
def test_a_class_name_is_drawn_as_plain_text(tmp_path):
    name = "$\\frac{$\x1b\n"  # As mathematics, this would not parse.
    marks, boxes = [Mark(Role.BEST_GUESS, name, (1, 1, 1))], [Box(name, 1, (1, 1, 2, 2))]
    image = np.zeros((8, 8, 3), np.uint8)
    scene = Scene(name, searching(name, name), marks=marks, image=image, boxes=boxes)
    furniture = [(name, (2, 1, 1), (1, 1, 1))]
    save_animation(tmp_path / "name.gif", [Shot(scene, "", False)], GRID, furniture)
    assert (tmp_path / "name.gif").read_bytes().startswith(b"GIF")
