import csv
import math
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from cos_search import Agent, Config, Detection, Grid, InputError, Memory, Pose, save_objects
from cos_search.cli import app
from cos_search.learning import table
from cos_search.learning.table import read_surveys
from cos_search.learning.table_writer import add_scene

OLD = "scene,class,x,y,z\na,café cup,1.5,-2,0.9\n"
NEW = [("sink", (1.25, -0.5, 0.8))]
BOTH = [{"café cup": [[1.5, -2, 0.9]]}, {"sink": [[1.25, -0.5, 0.8]]}]
PLACES = {"cup": (3.0, 1.2, 0.9), "sink": (3.2, 0.6, 0.9)}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "home.csv"


def read(path):
    return [{name: at.tolist() for name, at in survey.items()} for survey in read_surveys(path)]


def search(memory=None, looks=6):
    return searcher(memory, looks).belief


def searcher(memory=None, looks=6):
    """It sees a cup and a sink every time, and a doubtful vase once."""
    config = Config.preset("coco").updated({"camera": {"height": 1.0}})
    grid = Grid.from_reachable([(x / 4, y / 4) for x in range(10) for y in range(9)], (0, 0, 4, 2))
    agent = Agent(grid, "cup", config, memory=memory)
    for look in range(looks):
        seen = [Detection(name, at, 0.9) for name, at in PLACES.items()]
        doubt = [Detection("vase", (3.0, 1.7, 0.9), 0.3)] * (look == 0)
        agent.observe(Pose(1.5 + look // 3 / 2, 0.5 + look % 3 / 2, 0, 0), seen + doubt)
    return agent


def test_searches_make_a_table_that_learn_reads(path, tmp_path):
    belief = search()
    assert [save_objects(belief, path) for _ in range(4)] == [2] * 4
    assert read(path) == [{name: [list(at)] for name, at in PLACES.items()}] * 4
    out = tmp_path / "home.yaml"
    CliRunner().invoke(app, ["learn", str(path), "--out", str(out)], catch_exceptions=False)
    heights = Config.load(out).learned["cup"].heights
    assert max(heights, key=heights.get) == pytest.approx(0.9, abs=0.2)


def test_what_is_remembered_unverified_or_rejected_is_left_out(path):
    memory = Memory()
    belief = search(memory)
    assert save_objects(search(memory, looks=0), path) == 0 and not path.exists()
    belief.verifying = True
    save_objects(belief, path)
    belief.verifying = False
    belief.objects.tracks("cup")[0].rejected.add(PLACES["cup"])
    save_objects(belief, path)
    assert [list(survey) for survey in read(path)] == [["sink"], ["sink"]]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    ("text", "row"),
    [
        (OLD.rstrip(), "\nb é,sink,1.25,-0.50,0.80\n"),
        (OLD.replace("\n", "\r"), "b é,sink,1.25,-0.50,0.80\r"),
        (
            "Our flat\r\nZ (m);Note;Label;Y;X;Scene\r\n0,9;=1+1;café cup;-2;1,5;a\r\n",
            "0,80;;sink;-0,50;1,25;b é\r\n",
        ),
        (OLD.replace(",", "\t"), "b é\tsink\t1.25\t-0.50\t0.80\n"),
        (OLD.replace("1.5", '"1,5"'), 'b é,sink,"1,25","-0,50","0,80"\n'),
    ],
)
def test_rows_are_added_in_the_form_that_the_file_has(path, text, row, encoding):
    path.write_bytes(text.encode(encoding))
    add_scene(path, NEW, "b é")
    assert path.read_bytes() == (text + row).encode(encoding)
    assert read(path) == BOTH


def test_a_code_page_that_lacks_a_name_gives_way_to_utf8(path):
    path.write_bytes(OLD.encode("cp1252") + b"\x1a")
    add_scene(path, NEW, "кухня")
    assert read(path) == BOTH and "кухня" in path.read_text()


def test_names_stay_text_and_scenes_stay_apart(path):
    for scene in ("=1+1", "=1+1", '@a;=b,"c"', "\uff1d2"):
        add_scene(path, [("-cup", (0, 0, 1))], scene)
    rows = list(csv.reader(path.read_text().splitlines()))[1:]
    assert [row[0] for row in rows] == ["'=1+1", "'=1+1 (2)", '\'@a;=b,"c"', "'=2"]
    assert {row[1] for row in rows} == {"'-cup"}
    assert read(path) == [{"-cup": [[0, 0, 1]]}] * 4


def test_places_that_learn_would_refuse_are_left_out(path):
    odd = [("tv", (0, 0, -0.9)), ("tv", (0, 0, math.nan)), *NEW, ("tv", (500, 0, 1))]
    assert add_scene(path, odd)[1:3] == (1, 3) and read(path) == BOTH[1:]


def test_writers_at_the_same_time_lose_nothing(path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: add_scene(path, NEW), range(12)))
    assert read(path) == BOTH[1:] * 12


@pytest.mark.parametrize(
    ("text", "scene", "message"),
    [
        ("name,price\ntea,2\n", None, r"home\.csv, line 1: no column"),
        (OLD + 'a,"cup', None, r"home\.csv, line 3: a quote"),
        (OLD, "???", "the scene is"),
        (OLD + "b,cup,0,0,1\n", None, "Start another table"),
    ],
)
def test_a_file_that_is_refused_stays_as_it_was(path, text, scene, message, monkeypatch):
    monkeypatch.setattr(table, "MAX_SCENES", 2)
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        add_scene(path, NEW, scene)
    assert path.read_text() == text


def test_a_folder_is_no_table(tmp_path):
    with pytest.raises(InputError, match="Cannot write"):
        add_scene(tmp_path, NEW)


def test_a_resumed_live_search_stays_one_scene(path):
    pytest.importorskip("rclpy")
    from cos_search.ros.belief.table_recorder import TableRecorder

    log = SimpleNamespace(info=print, error=pytest.fail)
    recorder = TableRecorder(
        SimpleNamespace(text_parameter=lambda *_: path, get_logger=lambda: log)
    )
    agent = searcher()
    recorder.keep("first", agent._beliefs)
    agent.belief.objects.tracks("cup")[0].rejected.add(PLACES["cup"])
    recorder.keep("first", agent._beliefs)
    recorder.keep("second", searcher()._beliefs)
    assert [list(survey) for survey in read(path)] == [["sink"], ["cup", "sink"]]
