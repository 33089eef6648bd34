"""`cos-search bench --houses` in a house of one room."""

import csv
import json
import re
import shutil

import pytest
from typer.testing import CliRunner

from cos_search import Config, InputError
from cos_search.cli import app
from cos_search.evaluation.houses import methods
from cos_search.evaluation.houses.episodes import list_episodes, read_split
from cos_search.evaluation.houses.play import play
from cos_search.evaluation.houses.rows import Episode, Outcome, Trial
from cos_search.evaluation.houses.rules import Conditions, house_config
from cos_search.learning.ithor import PORTABLE
from thor_bridge.house import HouseSimulator

CONFIG = house_config()


def point(x, y, z):
    return {"x": x, "y": y, "z": z}


def house(*assets):
    """A room of 3 m by 3 m, with small things on a table."""
    corners = [(0, 0), (3, 0), (3, 3), (0, 3)]
    walls = [
        {"id": str(a), "polygon": [point(x, y, z) for y in (0, 2.5) for x, z in (a, b)]}
        for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)
    ]

    def item(asset, *at):
        return {"assetId": asset, "position": point(*at), "rotation": point(0, 0, 0)}

    small = [item(asset, 1.2 + 0.6 * n, 0.78, 2.45) for n, asset in enumerate(assets)]
    table = item("Side_Table_202_1", 1.5, 0.36, 2.6) | {"children": small}
    rooms = [{"floorPolygon": [point(x, 0, z) for x, z in corners]}]
    return json.dumps({"rooms": rooms, "walls": walls, "doors": [], "objects": [table]})


GOOD = house("Apple_1", "Bowl_1")


def bench(*arguments):
    result = CliRunner().invoke(app, ["bench", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def results(folder):
    rows = csv.DictReader((folder / "episodes.csv").read_text().splitlines())
    return [{key: cell for key, cell in row.items() if not key.endswith("_ms")} for row in rows]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("houses") / "houses.jsonl"
    path.write_text("\n".join([GOOD, GOOD, GOOD, "{}", GOOD, house(), GOOD, GOOD]))
    return path


@pytest.fixture(scope="module")
def run(file):
    changes = file.with_name("short.yaml")
    changes.write_text("task: {max_steps: 4}\nplanner: {simulations: 100}\n")
    return "--houses", file, "--config", changes, "--jobs", 1


@pytest.fixture(scope="module")
def finished(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    return folder, bench(*run, "--episodes", 2, "--output", folder)


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "copy")


def test_a_run_skips_bad_houses_and_stores_its_rows_tables_and_config(finished):
    folder, output = finished
    assert "line 4: the key `rooms` is missing" in output and "line 6: it has no small" in output
    played = [(row["house"], row["method"]) for row in results(folder)]
    assert played == [(number, method) for number in "28" for method in methods.METHODS]
    saved = Config.load(folder / "config.yaml")
    assert saved.task.max_steps == 4 and saved.camera == CONFIG.camera
    assert bench("--report", folder) == (folder / "results.md").read_text(encoding="utf-8")


def test_a_run_is_resumed_extended_and_narrowed_with_no_loss(run, finished, copy):
    path = copy / "episodes.csv"
    path.write_bytes(path.read_bytes()[:-4])
    assert "1 of its 2 episodes are left out" in bench("--report", copy)
    assert "7 of 12" in bench(*run, "--episodes", 3, "--output", copy)
    longer = results(copy)
    assert len(longer) == 12 and longer[:8] == results(finished[0])
    assert "Episodes: 1." in bench(*run, "--episodes", 1, "--methods", "myopic", "--output", copy)
    assert results(copy) == longer


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--absent"], "differs in its use of --absent"),
        (["--no-map"], "differs in its use of --no-map"),
        (["--targets-per-goal", 2], "differs in its --targets-per-goal"),
        (["--targets-per-goal", 3], "or fewer --targets-per-goal"),
        (["--targets-per-goal", 9], "takes 1 to 8 targets"),
        (["--methods", "explore-first"], "only with --no-map"),
        (["--methods", "in-a-row"], "only with --targets-per-goal"),
        (["--methods", "myopic", "--no-map"], "only with a map"),
        (["--methods", "myopic", "--targets-per-goal", 2], "only with one target"),
        (["--detector", "fooled"], "differs in its detector"),
        (["--split", "training"], "differs in its split, episodes"),
        (["--methods", "cos-pomdp"], "only in the rooms"),
        (["--methods", "cos-shufled"], "Did you mean cos-shuffled"),
        (["--seeds", 2], "--seeds does not apply"),
        (["--map", "map.yaml"], "--map does not apply"),
        (["--camera", "turtle"], "Did you mean turtlebot"),
        (["--split", "test"], "reporting"),
        (["--houses", "absent.json"], "Cannot read absent.json"),
    ],
)
def test_other_settings_and_bad_options_change_nothing(run, copy, options, message):
    before = {path: path.read_bytes() for path in copy.iterdir()}
    with pytest.raises(InputError, match=message):
        bench(*run, "--episodes", 2, "--output", copy, *options)
    assert {path: path.read_bytes() for path in copy.iterdir()} == before


def test_a_run_with_no_map_has_the_episodes_of_one_with_it(run, finished, tmp_path):
    output = bench(*run, "--episodes", 1, "--no-map", "--output", tmp_path)
    rows, mapped = results(tmp_path), results(finished[0])[0]
    assert [row["method"] for row in rows] == list(methods.WITH_NO_MAP)
    assert all(row[key] == mapped[key] for row in rows for key in ("house", "target", "seed"))
    assert "starts with no map" in output and re.search(r"cos-learned +\| explore-first", output)


def test_several_targets_have_the_steps_of_as_many_goals(run, tmp_path):
    bench(*run, "--episodes", 1, "--targets-per-goal", 2, "--no-map", "--output", tmp_path)
    rows, text = results(tmp_path), bench("--report", tmp_path)
    assert [row["method"] for row in rows] == ["cos-learned", "in-a-row"]
    assert {row["target"] for row in rows} <= {"apple, bowl", "bowl, apple"}
    assert max(int(row["steps"]) for row in rows) == 8 and "Step limit: 8." in text
    assert "Targets found %" in text and re.search(r"cos-learned +\| in-a-row", text)


@pytest.mark.parametrize("method", methods.WITH_SEVERAL_TARGETS)
def test_each_of_several_finds_is_judged_once_when_it_is_made(file, monkeypatch, method):
    home, trial = read_split(file, "all", print)[0], Trial(method, Episode(1, "bowl, apple", 0))
    sharp = {name: {"tp": 0.95, "fp": 0} for name in trial.episode.targets}
    config = CONFIG.updated({"detector": {"classes": sharp}, "task": {"max_steps": 60}})
    conditions = Conditions(config, targets_per_goal=2)
    row = play(home, trial, conditions)
    assert (row.outcome, row.targets_found) == (Outcome.FOUND, 2)
    judged = []
    monkeypatch.setattr(
        HouseSimulator, "is_find", lambda _, name, place: judged.append(name) or len(judged) > 1
    )
    mistaken = play(home, trial, conditions)
    assert (mistaken.outcome, mistaken.targets_found) == (Outcome.WRONG, 1)
    assert sorted(judged) == ["apple", "bowl"] and mistaken.steps == row.steps


def test_the_rooms_take_neither_the_houses_options_nor_their_folder(copy):
    with pytest.raises(InputError, match="Add --houses"):
        bench("--absent")
    with pytest.raises(InputError, match="holds a run in houses"):
        bench("--scenes", "FloorPlan21", "--output", copy)


@pytest.mark.parametrize("text", ["{}", house(), f"{GOOD}\n{{}}"], ids=["bad", "bare", "odd"])
def test_a_file_with_no_house_to_use_is_an_error(tmp_path, text):
    (tmp_path / "few.jsonl").write_text(text)
    with pytest.raises(InputError, match=r"few\.jsonl .* house that can be used"):
        bench("--houses", tmp_path / "few.jsonl", "--output", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_splits_and_a_single_house(file, tmp_path):
    def numbers(path, split):
        return [each.number for each in read_split(path, split, print)]

    assert numbers(file, "training") == [1, 3, 5, 7] and len(numbers(file, "all")) == 7
    (tmp_path / "one.json").write_text(GOOD)
    assert numbers(tmp_path / "one.json", "reporting") == [1]


def test_episodes_are_spread_evenly_and_do_not_depend_on_their_number(file):
    houses = read_split(file, "reporting", print)
    many = list_episodes(houses, CONFIG, 12, print)
    assert all(list_episodes(houses, CONFIG, count, print) == many[:count] for count in (1, 5))
    pairs = [(each.house, each.target) for each in many]
    assert {pairs.count(pair) for pair in pairs} == {3} and len({e.seed for e in many}) == 12


def test_the_rules():
    rates, camera = CONFIG.rates("remote"), house_config("turtlebot").camera
    assert (rates.tp, rates.fp, rates.range, rates.pixels) == (0.4, 0.04, 1.5, None)
    assert all(each.pixels is None for each in CONFIG.detector.classes.values())
    assert (CONFIG.task.max_steps, CONFIG.camera.height, CONFIG.camera.hfov_deg) == (700, 1.2, 69)
    assert (camera.height, camera.pitches_deg) == (0.25, (0,))
    fooled = Conditions(CONFIG, detector=("fooled",)).flaws("cup")
    assert (fooled.lookalikes_of, fooled.scores, fooled.sizes) == (("cup",), True, False)
    assert Conditions(CONFIG, detector=("sizes", "fooled")).flaws("cup").sizes


def test_shuffling_gives_each_target_another_ones_correlations():
    targets = {name for name in PORTABLE if CONFIG.learned_correlations(name)}
    donors = [{name: methods.donor(name, CONFIG, seed) for name in targets} for seed in (0, 1)]
    assert donors[0] != donors[1] and set(donors[0].values()) == targets
    assert all(name != other for each in donors for name, other in each.items())


def test_each_way_that_a_trial_ends(file, monkeypatch):
    home, trial = read_split(file, "all", print)[0], Trial("myopic", Episode(1, "bowl", 0))
    sharp = {"detector": {"classes": {"bowl": {"tp": 0.95, "fp": 0}}}, "task": {"max_steps": 60}}
    config = CONFIG.updated(sharp)
    found = play(home, trial, Conditions(config))
    assert found.outcome is Outcome.FOUND and found.success and found.spl > 0

    tireless = {"task": {"max_steps": found.steps + 1, "thoroughness": 1}}
    absent = Conditions(config.updated(tireless), absent=True)
    row = play(home, trial, absent)
    assert (row.outcome, row.steps, row.shortest_path) == (Outcome.LIMIT, found.steps + 1, None)
    monkeypatch.setattr(HouseSimulator, "is_find", lambda *_: False)
    assert play(home, trial, Conditions(config)).outcome is Outcome.WRONG
    hasty = config.updated({"task": {"thoroughness": 0.5}})
    row = play(home, trial, Conditions(hasty, absent=True))
    assert (row.outcome, row.success) == (Outcome.GAVE_UP, False)
    assert 1 < row.steps < 60
