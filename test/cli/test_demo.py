import io
import subprocess
import sys

import numpy as np
import pytest
from outside_data import DATA
from PIL import Image, ImageColor
from rich.console import Console

from cos_search import Agent, Grid, Pose
from cos_search.cli import main
from cos_search.cli.demo import search as demo_search
from cos_search.cli.demo.unmapped import drawn_on
from cos_search.cli.progress import show_progress
from cos_search.drawing.picture import UNMAPPED
from cos_search.outcome import Outcome, Progress

HOUSES = DATA / "procthor/houses.jsonl.gz"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["cos-search", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run


def test_the_demo_finds_the_pepper_shaker_without_ros(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    status, output, log = run("demo", "--no-ros")
    assert (status, output[:23]) == (0, "Found PepperShaker at (")
    assert "step   1" in log
    assert (tmp_path / "demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not HOUSES.exists(), reason="The shared houses are absent.")
def test_the_demo_searches_a_chosen_house_with_depth(run, tmp_path, monkeypatch):
    depths, observe = [], Agent.observe
    monkeypatch.setattr(Agent, "observe", lambda *view: depths.append(view[3]) or observe(*view))
    (tmp_path / "short.yaml").write_text("task: {max_steps: 2}")
    house = "--house", str(HOUSES), "--number", "3", "--target", "book"
    status, output, log = run("demo", "--no-ros", *house, "--config", "short.yaml")
    assert status == 1 and output.startswith("Did not find book after 2 steps")
    assert "in houses:3" in log and [depth.shape for depth in depths] == [(72, 96)] * 2


def test_with_no_map_the_search_never_gets_the_true_one(run, tmp_path, monkeypatch):
    grids, take_up = [], Agent.take_up
    monkeypatch.setattr(Agent, "take_up", lambda *given: grids.append(given[1]) or take_up(*given))
    (tmp_path / "short.yaml").write_text("task: {max_steps: 21}")
    status, output, log = run("demo", "--no-ros", "--no-map", "--config", "short.yaml")
    assert status == 1 and "after 21 steps" in output and "in the flat, with no map," in log
    assert grids and all(grid.growth for grid in grids)
    (tmp_path / "shorter.yaml").write_text("task: {max_steps: 1}")
    run("demo", "--no-map", "--config", "shorter.yaml", "--gif", "first.gif")
    pixels = np.asarray(Image.open(tmp_path / "first.gif").convert("RGB"), int)
    assert (np.abs(pixels - ImageColor.getrgb(UNMAPPED)).max(axis=2) < 8).mean() > 0.15
    assert "or else --no-map" in run("demo", "--no-map", "--scene", "FloorPlan1")[2]


def test_a_belief_is_moved_to_the_cells_of_the_true_map():
    grid = Grid.from_reachable([(0.125, 0.125)], (0, 0, 1, 0.5))
    outcome = Outcome(False, "", None, 0, 1, 0, belief=np.array([[1.0, 2], [3, 4]]))
    moved = drawn_on(grid, outcome, (0.25, -0.25)).belief
    assert moved.tolist() == [[0, 0], [2, 0], [4, 0], [0, 0]]


def test_in_a_house_the_declared_place_is_judged():
    search = demo_search.prepare(None, None, 0, "embedded", None, None, "flat")
    world = search.house.open(search.config, 0)
    x, y, z = world.positions(search.target)[0]
    for error in (0.4, 0.6):
        claim = Outcome(True, "Found.", (x, y + error, z), 0.99, 1, 0, (Pose(x + 1, y),))
        assert demo_search.judged(claim, world, search.target).found == (error < 0.5)
    missed = Outcome(False, "Did not find it.", None, 0, 1, 0)
    assert demo_search.judged(missed, world, search.target) == missed
    assert demo_search.judged(missed, world, "giraffe").message.endswith("the house has none.")


def test_a_target_shut_in_a_drawer_is_not_found(run):
    status, output, _ = run("demo", "--no-ros", "--scene", "FloorPlan21", "--target", "knife")
    assert status == 1
    assert output.startswith("Did not find Knife")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--scene", "FlorPlan21"], "Did you mean FloorPlan21"),
        (["--target", "peper shaker"], "Did you mean PepperShaker"),
        (["--target", "[/bold]\n"], "[/bold]"),
        (["--scene", "FloorPlan421", "--target", "Knife"], "ithor/bathroom"),
        (["--picture", "notes.txt"], ".png"),
        (["--house", "absent.jsonl.gz"], "Cannot read absent.jsonl.gz"),
        (["--house", "flat", "--scene", "FloorPlan1"], "are for rooms"),
        (["--house", "flat", "--number", "2"], "give a house file"),
        (["--number", "2"], "with --house"),
        ([], "--no-ros"),
    ],
)
def test_bad_input_ends_with_one_line(run, monkeypatch, arguments, advice):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    status, output, log = run("demo", *arguments)
    assert (status, output) == (2, "")
    assert log.splitlines()[-1].startswith("Error: ") and advice in log.splitlines()[-1]


def test_what_is_left_out_suits_what_is_given():
    assert demo_search.choose(None, "remote control")[0].room == "living_room"
    assert demo_search.choose("FloorPlan329", None)[1] == "Book"


def test_a_wrong_done_is_not_a_find():
    scene, target = demo_search.choose("FloorPlan1", "PepperShaker")
    claim = Outcome(True, "Found.", (0, 0, 1), 0.99, 1, 0, (Pose(*scene.start),))
    verdict = demo_search.judged(claim, demo_search.open_simulator(scene), target)
    assert not verdict.found and "not in view" in verdict.message


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_is_live_on_a_terminal_and_sparse_in_a_log(terminal):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=terminal, _environ={"TERM": "xterm"})
    with show_progress("[/odd]", console) as show:
        for step in range(1, 26):
            show(Progress(step, "[/navigate]", Pose(0, 0), (1, 2, 3), 0.5))
    text = screen.getvalue()
    assert "[/navigate]" in text and "(1.00, 2.00, 3.00)  50%" in text
    assert ("\x1b" in text) is terminal
    assert terminal or len(text.splitlines()) == 3


def test_the_program_starts_without_plotting_ros_or_a_simulator():
    program = (
        "import sys, cos_search.cli;"
        "print(*{'matplotlib', 'rclpy', 'thor_bridge'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], timeout=120).strip() == b""
