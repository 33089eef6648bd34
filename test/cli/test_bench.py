import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

from cos_search import Config, InputError
from cos_search.cli import app
from cos_search.evaluation.records import read_records

SLICE = ["--split", "training", "--scenes", "FloorPlan402,floorplan 2"]
RUN = [*SLICE, "--methods", "random,greedy-nbv", "--seeds", "2"]


def bench(*arguments):
    result = CliRunner().invoke(app, ["bench", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def as_foreground_job():
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A shell's background jobs ignore it.


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    bench(*RUN, "--jobs", 1, "--output", folder)
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def test_a_run_writes_its_rows_tables_plot_and_configs(finished):
    assert len((finished / "episodes.csv").read_text().splitlines()) == 1 + 6 * 2 * 2
    text = (finished / "results.md").read_text(encoding="utf-8")
    assert all(f"## {title}" in text for title in ("Overall", "By room", "By target", "Left out"))
    assert (finished / "results.png").read_bytes().startswith(b"\x89PNG")
    assert Config.load(finished / "config/random/kitchen.yaml") == Config.preset("ithor/kitchen")


def test_half_a_last_row_is_played_again_and_jobs_change_nothing(finished, copy):
    lines = (copy / "episodes.csv").read_bytes().splitlines(keepends=True)
    (copy / "episodes.csv").write_bytes(b"".join(lines[:8]) + lines[8][:-4])
    assert "7 of 24" in bench(*RUN, "--jobs", 2, "--output", copy)
    assert contents(copy) == contents(finished)


def test_a_whole_last_row_needs_no_line_end_and_no_part_of_one_passes_for_it(copy):
    path = copy / "episodes.csv"
    header, *lines = path.read_text().splitlines()
    failure, success = (next(x for x in lines if x.endswith(",") == ends) for ends in (False, True))
    for last in (failure, success):
        others = "".join(f"{line}\n" for line in (header, *lines) if line != last)
        for length in range(len(last) + 1):
            path.write_text(others + last[:length])
            assert read_records(copy)[2] == (length < len(last))


def test_two_results_for_one_trial_are_refused(copy):
    path = copy / "episodes.csv"
    text = path.read_text()
    cells = text.splitlines()[1].split(",")
    path.write_text(text + ",".join([*cells[:8], "99", *cells[9:]]) + "\n")
    with pytest.raises(InputError, match=r"line 26, .* another result"):
        bench("--report", copy)


def test_rows_that_a_spreadsheet_saved_are_kept(finished, copy):
    path = copy / "episodes.csv"
    path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert "24 of 24" in bench(*RUN, "--output", copy)
    assert contents(copy) == contents(finished)


def test_ctrl_c_loses_nothing_and_a_second_run_keeps_out(tmp_path):
    arguments = [*SLICE, "--methods", "greedy-nbv", "--seeds", "100", "--output", str(tmp_path)]
    command = [sys.executable, "-m", "cos_search.cli", "bench", *arguments, "--jobs", "1"]
    path, kept = tmp_path / "episodes.csv", [""]
    for _ in range(2):
        run = subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, preexec_fn=as_foreground_job
        )
        try:
            deadline = time.monotonic() + 180
            while not path.exists() or path.read_text().count("\n") <= len(kept):
                assert run.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            with pytest.raises(InputError, match="Another run"):
                bench(*arguments)
            os.killpg(run.pid, signal.SIGINT)
            errors = run.communicate(timeout=120)[1]
        finally:
            run.kill()
        assert run.returncode == 130
        assert "same command to resume" in errors and "Traceback" not in errors
        lines = path.read_text().splitlines()
        assert set(kept[1:]) < set(lines) and len(set(lines)) == len(lines)
        kept = lines


@pytest.mark.parametrize(
    ("option", "value", "named"),
    [
        ("--seeds", 3, "seeds"),
        ("--methods", "myopic", "methods"),
        ("--targets", "Bowl", "episodes"),
    ],
)
def test_a_folder_with_other_settings_is_refused_and_untouched(finished, option, value, named):
    before = contents(finished)
    with pytest.raises(InputError, match=f"differs in its {named}"):
        bench(*RUN, option, value, "--output", finished)
    assert contents(finished) == before


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run.json", '"version": 2', '"version": 3', "format version 3,"),
        ("run.json", '"code": "', '"code": "0', "differs in its code"),
        ("run.json", "{", "", "not a run's record: .* line 2"),
        ("run.json", '"seeds": 2,', "", "seeds: Field required"),
        ("episodes.csv", ",0,0,1,", ",0,maybe,1,", "success: it should be"),
        ("episodes.csv", "\n2,", "\n3,", "format version 3,"),
        ("episodes.csv", "kitchen", "kitchen,", "line 2"),
        ("episodes.csv", "FloorPlan2", "FloorPlan3", "line 2"),
        ("episodes.csv", ",Done: no report", ",", "not a row"),
        ("episodes.csv", ",", ";", "with commas"),
    ],
)
def test_damaged_records_are_refused_and_untouched(copy, name, old, new, message):
    (copy / name).write_text((copy / name).read_text().replace(old, new, 1))
    before = contents(copy)
    with pytest.raises(InputError, match=message):
        bench(*RUN, "--output", copy)
    assert contents(copy) == before


def test_a_report_reads_a_run_of_other_code_and_leaves_it_untouched(copy):
    record = copy / "run.json"
    record.write_text(record.read_text().replace('"code": "', '"code": "0'))
    before = contents(copy)
    assert bench("--report", copy) == (copy / "results.md").read_text(encoding="utf-8")
    assert contents(copy) == before


def test_a_report_leaves_out_unfinished_episodes(copy):
    lines = (copy / "episodes.csv").read_bytes().splitlines(keepends=True)
    (copy / "episodes.csv").write_bytes(b"".join(lines[: 1 + 2 * 4 + 3]))
    text = bench("--report", copy)
    assert "4 of its 6 episodes are left out" in text and "Episodes: 2." in text
    (copy / "episodes.csv").write_bytes(b"".join(lines[:4]))
    with pytest.raises(InputError, match="no finished episode"):
        bench("--report", copy)


@pytest.mark.parametrize("old", ["embedded", "random", "FloorPlan2"])
def test_a_report_passes_on_no_markup(copy, old):
    for name in ("run.json", "episodes.csv"):
        (copy / name).write_text((copy / name).read_text().replace(old, "<b>|"))
    with pytest.raises(InputError, match="not a run's record"):
        bench("--report", copy)


def test_an_option_with_no_effect_is_named(finished, copy):
    assert "Warning: --seeds has no effect" in bench("--report", finished, "--seeds", 5)
    assert "Warning: --episodes has no effect" in bench(*RUN, "--output", copy, "--episodes", 3)
    assert "Warning" not in bench(*RUN, "--output", copy)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "results.md").write_text("mine")
    with pytest.raises(InputError, match="holds files"):
        bench(*RUN, "--output", tmp_path)
    assert contents(tmp_path) == {"results.md": b"mine"}


def test_changes_are_laid_over_each_rooms_preset(finished, tmp_path):
    changes, folder = tmp_path / "short.yaml", tmp_path / "out"
    changes.write_text("version: '1'\ntask: {max_steps: 1}\n")
    bench(*RUN, "--config", changes, "--output", folder, "--jobs", 1)
    expected = Config.preset("ithor/bathroom").updated({"task": {"max_steps": 1}})
    assert Config.load(folder / "config/greedy-nbv/bathroom.yaml") == expected
    assert {line.split(",")[8] for line in (folder / "episodes.csv").read_text().splitlines()} == {
        "steps",
        "1",
    }
    with pytest.raises(InputError, match="differs in its config"):
        bench(*RUN, "--config", changes, "--output", finished)
    changes.write_text("preset: coco\n")
    with pytest.raises(InputError, match="Remove its `preset`"):
        bench(*RUN, "--config", changes, "--output", folder)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--methods", "gredy-nbv"], "Did you mean greedy-nbv"),
        (["--sim", "gazebo"], "embedded"),
        (["--split", "test"], "training"),
        (["--scenes", "FloorPlan2"], "--split"),
        (["--rooms", "kitchen", "--targets", "Candle"], "Bowl"),
    ],
)
def test_a_bad_choice_is_named_before_anything_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        bench(*arguments, "--output", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_speed_reports_every_measure_and_restores_the_cores(tmp_path):
    changes, cores = tmp_path / "few.yaml", os.sched_getaffinity(0)
    changes.write_text("planner: {simulations: 100}\n")
    text = bench(*SLICE, "--targets", "Knife", "--config", changes, "--speed")
    figures = dict(re.findall(r"^\| (.+?) +\| +([\d,.]+)", text, re.MULTILINE))
    assert len(figures) == 12
    assert int(figures["Simulations in such a step, fewest"]) in (100, 200)
    assert "One core of" in text
    assert os.sched_getaffinity(0) == cores
