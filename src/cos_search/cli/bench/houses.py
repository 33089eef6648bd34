"""`bench --houses`: searches in ProcTHOR houses."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import typer

from cos_search.cli.bench.run import play_pending, print_unfinished
from cos_search.errors import InputError
from cos_search.evaluation.houses.episodes import list_episodes, read_split
from cos_search.evaluation.houses.play import play
from cos_search.evaluation.houses.records import describe_run, open_records, read_records
from cos_search.evaluation.houses.report import report, summary
from cos_search.evaluation.houses.rows import Row, Trial
from cos_search.evaluation.houses.rules import Conditions
from cos_search.evaluation.run_folder import checksum
from cos_search.files import write_atomically
from cos_search.names import printable


def bench_houses(
    path: Path,
    split: str,
    conditions: Conditions,
    methods: list[str],
    count: int,
    folder: Path,
    jobs: int,
) -> None:
    """Play the trials that `folder` lacks, and then write and print the results."""
    houses = {house.number: house for house in read_split(path, split, _skip)}
    per_goal = conditions.targets_per_goal
    episodes = list_episodes(list(houses.values()), conditions.config, count, _skip, per_goal)
    if not episodes:
        raise InputError(
            f"{path} has no {split} house that can be used. Mend one, give another file, or choose "
            f"another --split{' or fewer --targets-per-goal' * (per_goal > 1)}."
        )
    run = describe_run(checksum(path.read_bytes()), split, conditions, methods, episodes)

    def task(trial: Trial) -> Callable[[], Row]:
        return partial(play, houses[trial.episode.house], trial, conditions)

    with open_records(folder, run, conditions) as records:
        play_pending(records, run.trials, task, jobs)
        rows = records.rows_of(run.trials)
        write_atomically(folder / "results.md", report(run, rows).encode())
    typer.echo(summary(run, rows))
    typer.echo(f"\nSaved every table and a row for each trial in {folder}.", err=True)


def print_house_report(folder: Path) -> None:
    """Print every table of a stored run."""
    run, rows, unfinished = read_records(folder)
    print_unfinished(len(run.episodes), unfinished)
    typer.echo(report(run, rows), nl=False)


def _skip(fault: str) -> None:
    typer.echo(f"Warning: skipping a house. {printable(fault)}", err=True)
