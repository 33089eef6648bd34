"""`where` on a saved memory, and how it and `find` save photographs."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cos_search import InputError
from cos_search.cli import app
from cos_search.cli.photos import save_photo

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(autouse=True)
def elsewhere(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def where(target, *options, version="v3"):
    arguments = ["where", target, f"--memory={FORMATS / version / 'memory.json'}", *options]
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_the_answer_and_its_photograph():
    result = where("Cup")
    answer, saved = result.stdout.splitlines()
    assert result.exit_code == 0
    assert answer.startswith("May have seen cup at (1.50, 0.25, -0.10), ") and "days ago" in answer
    assert saved == "Saved a photograph of it as cup.jpg."
    [record] = json.loads(where("cup", "--json").stdout)
    assert (record["position"], record["photo"]) == ([1.5, 0.25, -0.1], "cup-2.jpg")
    assert Path("cup-2.jpg").read_bytes().startswith(b"\xff\xd8")


def test_the_first_format_answers_without_one():
    [record] = json.loads(where("sink", "--json", version="v1").stdout)
    assert (record["position"], record["photo"]) == ([2, 0.5, 0.8], None)


def test_never_seen_unknown_and_no_such_file():
    result = where("book")
    assert (result.exit_code, result.stdout[:14]) == (1, "Never saw book")
    with pytest.raises(InputError, match="Did you mean cup"):
        where("mug")
    with pytest.raises(InputError, match="Cannot read"):
        where("cup", version="v0")


def test_where_photographs_go(capsys):
    Path("folder").mkdir()
    for given, several, path in [
        ("a.jpg", False, "a.jpg"),
        ("a.jpg", True, "a-cell-phone.jpg"),
        ("folder", True, "folder/cell-phone.jpg"),
    ]:
        assert save_photo(b"jpeg", "../cell phone", Path(given), several) == Path(path)
    for unusable in "a.jpg/b.jpg", "x" * 300:
        assert save_photo(b"jpeg", "cup", Path(unusable)) is None
        assert "not saved" in capsys.readouterr().err
