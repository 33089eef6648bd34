"""Files as each format version wrote them. They are never edited: a new version adds a folder."""

import json
from pathlib import Path

import pytest
import yaml

from cos_search import Config, Memory
from cos_search.evaluation.records import read_records


def versions_of(name):
    folders = sorted(each.parent for each in Path(__file__).parent.glob(f"v*/{name}"))
    return pytest.mark.parametrize("folder", folders, ids=lambda folder: folder.name)


def leaves(content, *keys):
    """Each value under its path of keys, but for the format's version."""
    if not isinstance(content, dict | list):
        return set() if keys == ("version",) else {(*keys, content)}
    items = content.items() if isinstance(content, dict) else enumerate(content)
    return set().union(*(leaves(value, *keys, key) for key, value in items))


@versions_of("config.yaml")
def test_a_config_keeps_every_value(folder, tmp_path):
    Config.load(folder / "config.yaml").save(tmp_path / "config.yaml")
    old, new = (yaml.safe_load((at / "config.yaml").read_text()) for at in (folder, tmp_path))
    assert len(leaves(old)) > 50 and leaves(old) <= leaves(new)


@versions_of("memory.json")
def test_a_memory_keeps_every_value(folder, tmp_path):
    memory = Memory()
    memory.load(folder / "memory.json")
    memory.save(tmp_path / "memory.json")
    old, new = (json.loads((at / "memory.json").read_text()) for at in (folder, tmp_path))
    assert len(memory) == 2 and leaves(old) <= leaves(new)


@versions_of("memory.json")
def test_a_memory_says_where_it_last_saw_the_cup(folder):
    memory = Memory(clock=lambda: 5000.0)
    memory.load(folder / "memory.json")
    [cup] = memory.last_seen("cup")
    assert cup.position[:2] == pytest.approx((1.5, 0.25))
    assert cup.age == pytest.approx(4000) and 0 < cup.chance < 1
    assert cup.photo.startswith(b"\xff\xd8") == (folder.name == "v3")


@versions_of("run")
def test_a_run_keeps_every_row(folder):
    experiment, rows, unfinished = read_records(folder / "run")
    assert (experiment.methods, unfinished) == (["random", "myopic"], 0)
    assert [row.steps for row in rows] == [2, 7, 3, 14, 2, 19]
    assert rows[3].spl == 0.786115 and rows[4].cause.value == "Done: wrong object"
    stated = (None, None) if folder.name == "v1" else (0.96875, 0.0625)
    assert (rows[3].confidence, rows[3].error) == stated
