import numpy as np
import pytest
from outside_data import DATA
from typer.testing import CliRunner

from cos_search import Config, Detection, Grid, InputError, Pose
from cos_search.belief import Belief
from cos_search.cli import app
from cos_search.learning.ithor import COCO_NAMES

HOUSES = DATA / "procthor/houses.jsonl.gz"


def learn(*arguments):
    return CliRunner().invoke(app, ["learn", *map(str, arguments)], catch_exceptions=False).output


@pytest.fixture
def table(tmp_path):
    rows = ["scene,class,x,y,z", "0,Ghost,1,1,1"]
    for scene, (x, y) in enumerate(np.random.default_rng(0).uniform(0, 6, (8, 2))):
        rows += [f"{scene},Cell_Phone,{x + 0.2},{y},0.75", f"{scene},Charger,{x},{y},0.7"]
        rows += [f"{scene},wall,0,0,1", f"{scene},wall,6,6,1"]
    (tmp_path / "lab.csv").write_text("\n".join(rows))
    return tmp_path / "lab.csv"


@pytest.mark.parametrize(
    ("preset", "options"),
    [("ithor/bathroom", ["--room", "bathroom"]), ("coco", ["--houses", HOUSES])],
)
def test_shipped_models_are_what_the_command_writes(tmp_path, preset, options):
    if HOUSES in options and not HOUSES.exists():
        pytest.skip(f"{HOUSES} is absent")
    learn(*options, "--models-only", "--out", tmp_path / "models.yaml")
    assert Config.load(tmp_path / "models.yaml").learned == Config.preset(preset).learned


def test_a_table_gives_a_config_that_guides_a_search(tmp_path, table):
    assert "fewer than 4 scenes: Ghost" in learn(table, "--out", tmp_path / "lab.yaml")
    grid = Grid.from_reachable([(x / 4, 0) for x in range(24)])
    belief = Belief(grid, "cell phone", Config.load(tmp_path / "lab.yaml"))
    for x in (0, 0.5, 1):
        belief.observe(Pose(x, 0, 0, 0.5), [Detection("charger", (3.5, 0.5, 0.7))])
    assert np.linalg.norm(np.subtract(belief.most_likely(), (3.5, 0.5, 0.75))) < 0.8


def test_a_table_adds_to_a_preset(tmp_path, table):
    learn(table, "--config", "coco", "--out", tmp_path / "lab.yaml")
    coco, config = Config.preset("coco"), Config.load(tmp_path / "lab.yaml")
    assert "Charger" in config.learned_correlations("cell phone")
    assert "bed" not in config.learned_correlations("cell phone")
    assert config.rates("cell phone") == coco.rates("cell phone")
    assert config.learned["remote"] == coco.learned["remote"]


def test_no_file_is_lost(tmp_path, table):
    (tmp_path / "mine.yaml").write_text("# mine")
    with pytest.raises(InputError, match="--force"):
        learn(table, "--out", tmp_path / "mine.yaml")
    with pytest.raises(InputError, match="would replace the table"):
        learn(table, "--out", table, "--force")
    with pytest.raises(InputError, match="only one of"):
        learn(table, "--coco")
    assert (tmp_path / "mine.yaml").read_text() == "# mine"


def test_the_coco_preset_rates_every_class_and_knows_the_same_room():
    coco = Config.preset("coco")
    assert len(coco.detector.classes) == 80
    assert set(coco.learned) <= set(COCO_NAMES.values()) <= set(coco.detector.classes)
    couch = coco.learned_correlations("remote")["couch"]
    assert couch.weight(0.5) > couch.weight(3.0) > couch.weight(10.0) == couch.weight(20.0)
