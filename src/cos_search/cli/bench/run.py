"""A benchmark run from the terminal: its progress, its interruption and its files."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from cos_search.evaluation.experiment import Experiment, Row, Trial
from cos_search.evaluation.plot import save_plot
from cos_search.evaluation.records import open_records, read_records
from cos_search.evaluation.report import report, summary
from cos_search.evaluation.row_file import AnyRow, AnyTrial, Records
from cos_search.evaluation.simulator import Backend
from cos_search.evaluation.workers import play_all, play_in_room
from cos_search.files import write_atomically


def run_experiment(
    experiment: Experiment, make_backend: Callable[[], Backend], folder: Path, jobs: int
) -> None:
    """Play the trials that `folder` lacks, and then write and print the results."""

    def task(trial: Trial) -> Callable[[], Row]:
        config = experiment.configs[trial.episode.room]
        return partial(play_in_room, trial, config, experiment.prepare)

    with open_records(folder, experiment) as records:
        play_pending(records, experiment.trials, task, jobs, make_backend)
        write_atomically(folder / "results.md", report(experiment, records.rows).encode())
        save_plot(folder / "results.png", experiment, records.rows)
    typer.echo(summary(experiment, records.rows))
    typer.echo(f"\nSaved every table, a plot and a row for each trial in {folder}.", err=True)


def print_report(folder: Path) -> None:
    """Print every table of a stored run."""
    experiment, rows, unfinished = read_records(folder)
    print_unfinished(len(experiment.episodes), unfinished)
    typer.echo(report(experiment, rows), nl=False)


def print_unfinished(finished: int, unfinished: int) -> None:
    """With the tables, which would otherwise pass for those of a whole run."""
    if unfinished:
        total = finished + unfinished
        typer.echo(f"This run is unfinished: {unfinished} of its {total} episodes are left out.\n")


def play_pending(
    records: Records[AnyTrial, AnyRow],
    trials: Sequence[AnyTrial],
    task: Callable[[AnyTrial], Callable[[], AnyRow]],
    jobs: int,
    make_backend: Callable[[], Backend] | None = None,
) -> None:
    """Play those of the trials that have no row. `task` gives what a worker is to call for one."""
    if done := len(records.rows_of(trials)):
        typer.echo(f"Resuming: {done} of {len(trials)} trials are done.", err=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    try:
        with Progress(*columns, console=Console(stderr=True), speed_estimate_period=300) as bar:
            line = bar.add_task("Trials", total=len(trials), completed=done)

            def on_row(row: AnyRow) -> None:
                records.add(row)
                bar.advance(line)

            play_all(make_backend, map(task, records.pending(trials)), jobs, on_row)
    except (KeyboardInterrupt, BrokenProcessPool) as stop:
        by_user = isinstance(stop, KeyboardInterrupt)
        typer.echo(
            f"{'Stopped' if by_user else 'A worker died'} after {len(records.rows_of(trials))} of "
            f"{len(trials)} trials. Run the same command to resume.",
            err=True,
        )
        raise typer.Exit(130 if by_user else 1) from None
    records.rewrite()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
