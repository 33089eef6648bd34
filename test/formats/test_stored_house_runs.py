"""Runs in houses as each format version wrote them. A new version adds a folder."""

import re
from pathlib import Path

import pytest

from cos_search.evaluation.houses.records import read_records
from cos_search.evaluation.houses.report import summary

pytestmark = pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("houses/v*")), ids=lambda folder: folder.name
)


def means(text, *labels):
    """The figures of the first line with these labels, less their intervals."""
    lines = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
    line = next(cells for cells in lines if tuple(cells[: len(labels)]) == labels)
    return [float(re.sub(" ±.*", "", cell)) for cell in line[len(labels) :]]


def test_a_run_keeps_every_row(folder):
    run, rows, unfinished = read_records(folder)
    assert (run.methods, run.max_steps, unfinished) == (["cos-learned", "target-pomdp"], 700, 0)
    assert [row.outcome.value for row in rows] == ["found", "limit", "gave up", "wrong"]
    assert (rows[0].house, rows[0].target, rows[0].step_p95_ms) == (1, "remote", 31.26)


def test_failing_early_does_not_look_quick(folder):
    text = summary(*read_records(folder)[:2])
    assert means(text, "cos-learned") == [50, 25, 0, 50, 150]
    assert means(text, "cos-learned", "target-pomdp") == [-62.5, -42.9]


def test_with_no_target_the_endings_are_counted(folder):
    run, rows, _ = read_records(folder)
    text = summary(run.model_copy(update={"absent": True}), rows)
    assert means(text, "target-pomdp") == [50, 50, 400]


def test_version_1_had_a_map_and_one_target(folder):
    run, rows, _ = read_records(folder)
    assert (run.no_map, run.targets_per_goal) == (run.version > 1, 1)
    assert [row.targets_found for row in rows] == [1, 0, 0, 0]
