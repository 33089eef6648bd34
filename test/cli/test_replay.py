"""`cos-search replay` on real recordings, with real weights."""

import itertools
import json
import math
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import bags
import numpy as np
import pytest
from outside_data import DATA
from typer.testing import CliRunner

from cos_detector.recordings import open_recording
from cos_detector.replay import plan_view
from cos_search import InputError
from cos_search.cli import app
from cos_search.imaging.frame import Frame, Intrinsics
from cos_search.imaging.images import read_colour
from cos_search.learning.table import read_surveys
from cos_search.models.geometry import roll_from_matrix

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the recordings and weights are absent")
MODEL = "--model", DATA / "yolo/yolov5n.onnx"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def truth(name):
    return json.loads((DATA / "recordings" / name / "truth.json").read_text())


def lens(name):
    return "--intrinsics", ",".join(map(str, truth(name)["intrinsics"]))


def replay(*arguments):
    command = list(map(str, ["replay", *MODEL, *arguments]))
    return CliRunner().invoke(app, command, catch_exceptions=False)


@pytest.fixture(scope="module")
def frames():
    intrinsics = Intrinsics(*truth("desk")["intrinsics"])
    with open_recording(DATA / "recordings/desk", intrinsics) as recording:
        return list(itertools.islice(recording.frames(), 26))


@pytest.fixture
def short(tmp_path):
    """The desk's first 26 frames, as links to its images."""
    folder, source = tmp_path / "short", DATA / "recordings/desk"
    folder.mkdir()
    for kind in ("rgb", "depth"):
        (folder / kind).symlink_to(source / kind)
        lines = (source / f"{kind}.txt").read_text().splitlines(keepends=True)
        (folder / f"{kind}.txt").write_text("".join(lines[:27]))
    shutil.copyfile(source / "groundtruth.txt", folder / "groundtruth.txt")
    return folder


def test_most_of_what_is_there_is_found_and_little_else():
    right, wrong = [], []
    for name in ("desk", "lounge"):
        known = truth(name)
        result = replay(DATA / "recordings" / name, *lens(name), "--json", "--output", name)
        finds = [each for each in json.loads(result.stdout) if each["found"]]
        for each in (each for each in finds if each["target"] not in known["unsure"]):
            places = known["present"].get(each["target"], [])
            true = places is None or any(math.dist(each["position"], p[:3]) < p[3] for p in places)
            (right if true else wrong).append(each["target"])
        pictures = {f"{each['target'].replace(' ', '-')}.jpg" for each in finds}
        assert {path.name for path in Path(name).iterdir()} == {*pictures, "plan.png"}
    assert len(right) >= 9 and len(wrong) <= 2, (right, wrong)
    assert (read_colour("lounge/plan.png") == plan_view.FOUND).all(axis=2).sum() > 500


def test_bags_and_repeated_frames_give_the_same_finds(short, frames, tmp_path):
    expected = json.loads(replay(short, *lens("desk"), "--json").stdout)
    assert list(expected[0]) == ["target", "found", "position", "confidence"]
    assert {each["found"] for each in expected} == {False, True}
    thrice = [replace(each, stamp=each.stamp + n * 10**6) for each in frames for n in range(3)]
    for bag in (
        bags.write_bag(tmp_path / "a", frames, "sqlite3"),
        bags.write_bag(tmp_path / "b", thrice),
    ):
        for found, wanted in zip(json.loads(replay(bag, "--json").stdout), expected, strict=True):
            assert found == {key: pytest.approx(value, abs=2e-3) for key, value in wanted.items()}
    assert Path("replay-results-3/plan.png").exists()


def test_a_camera_on_its_side_gives_the_same_finds_and_upright_photographs(frames, tmp_path):
    def on_its_side(posed):
        frame, lens = posed.frame, posed.frame.intrinsics
        turned = Intrinsics(lens.fy, lens.fx, lens.cy, 639 - lens.cx)
        pose = posed.optical_to_world[:, [1, 0, 2, 3]] * (1, -1, 1, 1)
        images = np.rot90(frame.colour), np.rot90(frame.depth)
        return replace(posed, frame=Frame(*images, turned), optical_to_world=pose)

    # More roll than this would be left in the one image, and taken out of the other.
    level = [each for each in frames if abs(roll_from_matrix(each.optical_to_world)) < 0.17]
    expected, found = (
        json.loads(replay(bags.write_bag(tmp_path / name, some), "--json", "--target", "tv").stdout)
        for name, some in (("level", level), ("side", map(on_its_side, level)))
    )
    assert found[0]["found"]
    assert found[0]["position"] == pytest.approx(expected[0]["position"], abs=0.02)
    assert read_colour("replay-results-2/tv.jpg").shape == (480, 640, 3)


def test_a_find_owes_nothing_to_later_frames_or_other_targets(short):
    among_all = json.loads(replay(short, *lens("desk"), "--json").stdout)
    options = *lens("desk"), "--json", "--target", "TV", "--target", "Keyboard"
    chosen = json.loads(replay(DATA / "recordings/desk", *options).stdout)
    assert [each["target"] for each in chosen] == ["tv", "keyboard"]
    assert all(each["found"] and each in among_all for each in chosen)


def test_the_table_needs_no_ros_and_a_missing_verifier_is_named(short):
    code = "import sys; sys.modules['rclpy'] = None; from cos_search.cli import main; main()"
    options = *MODEL, *lens("desk"), "--target", "tv", "--target", "zebra", "--verifier", "no.onnx"
    command = [sys.executable, "-c", code, "replay", short, *options]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert [line.split()[:2] for line in run.stdout.splitlines()[1:]] == [
        ["tv", "found"],
        ["zebra", "not"],
    ]
    assert "verifier no.onnx" in run.stderr and "went on without" in run.stderr


def test_each_replay_adds_a_scene_with_every_class_that_it_is_sure_of(short):
    options = short, *lens("desk"), "--json", "--table", "home.csv"
    finds = [each for each in json.loads(replay(*options).stdout) if each["found"]]
    replay(*options, "--target", "tv", "--floor", "-1", "--scene", "z")
    first, second = read_surveys("home.csv")
    for each in finds:
        assert np.linalg.norm(first[each["target"]] - each["position"], axis=1).min() < 0.5
    assert len(second) > 1 and second["tv"] == pytest.approx(first["tv"] + (0, 0, 1), abs=0.011)


def test_heights_count_from_the_lowest_surface_if_that_is_below_zero(frames, tmp_path):
    drop = np.zeros((4, 4))
    drop[2, 3] = 1.5
    sunk = [replace(each, optical_to_world=each.optical_to_world - drop) for each in frames]
    assert "--floor" in replay(bags.write_bag(tmp_path / "bag", sunk), "--table", "home.csv").output
    assert all(0 <= z < 1.5 for z in read_surveys("home.csv")[0]["tv"][:, 2])


def test_damage_is_named_and_the_finds_before_it_are_kept(short):
    listing = short / "rgb.txt"
    listing.write_text(listing.read_text().rstrip().removesuffix(".jpg") + "\n")
    with pytest.raises(InputError, match="25 frames before"):
        replay(short, *lens("desk"))
    assert Path("replay-results/tv.jpg").exists()


def test_ctrl_c_keeps_the_finds_so_far(short, monkeypatch):
    add, calls = plan_view.PlanView.add, itertools.count(1)

    def interrupted(plan, posed):
        if next(calls) == 10:
            raise KeyboardInterrupt
        add(plan, posed)

    monkeypatch.setattr(plan_view.PlanView, "add", interrupted)
    result = replay(short, *lens("desk"))
    assert result.exit_code == 130 and "first 9 frames" in result.output
    assert Path("replay-results/tv.jpg").exists()


def test_depth_in_another_unit_draws_a_warning(frames, tmp_path):
    shrunk = [replace(p, frame=replace(p.frame, depth=p.frame.depth / 5)) for p in frames[:15]]
    assert "times their usual size" in replay(bags.write_bag(tmp_path / "bag", shrunk)).output


def test_a_recording_with_no_valid_depth_is_refused(frames, tmp_path):
    holes = np.full_like(frames[0].frame.depth, np.nan)
    blind = [replace(each, frame=replace(each.frame, depth=holes)) for each in frames[:3]]
    with pytest.raises(InputError, match="no valid depth"):
        replay(bags.write_bag(tmp_path / "bag", blind))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--target", "fridge"), "Did you mean refrigerator"),
        (("--output", "short"), "another --output"),
        (("--output", "short/rgb.txt/out"), "Cannot make"),
        (("--intrinsics", "318.6,255.3,517.3,516.5"), "outside its 640 x 480"),
        (("--table", "short/rgb.txt"), "no column is named"),
        (("--scene", "kitchen"), "Add --table"),
        (("--config", "cocoa"), "Did you mean coco"),
    ],
)
def test_a_bad_option_is_named(short, options, message):
    with pytest.raises(InputError, match=message):
        replay(short, *lens("desk"), *options)


def test_the_plan_view_of_a_long_recording_takes_no_more_room(frames, monkeypatch):
    monkeypatch.setattr(plan_view, "MAX_FRAMES", 8)
    plan = plan_view.PlanView()
    for posed in frames * 10:
        plan.add(posed)
    assert 4 <= len(plan._clouds) < 8 and plan.draw([]).startswith(b"\x89PNG")
