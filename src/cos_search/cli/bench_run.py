"""A benchmark run from the terminal: its progress, its interruption and its files."""

import os
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from cos_search.evaluation.experiment import Experiment, Row
from cos_search.evaluation.plot import save_plot
from cos_search.evaluation.records import Records, open_records, read_records
from cos_search.evaluation.report import report, summary
from cos_search.evaluation.simulator import Backend
from cos_search.evaluation.workers import play_all
from cos_search.files import write_atomically


def run_experiment(
    experiment: Experiment, make_backend: Callable[[], Backend], folder: Path, jobs: int
) -> None:
    """Play the trials that `folder` lacks, and then write and print the results."""
    total = len(experiment.trials)
    with open_records(folder, experiment) as records:
        if records.rows:
            typer.echo(f"Resuming: {len(records.rows)} of {total} trials are done.", err=True)
        try:
            _play_pending(experiment, make_backend, records, jobs)
        except (KeyboardInterrupt, BrokenProcessPool) as stop:
            by_user = isinstance(stop, KeyboardInterrupt)
            typer.echo(
                f"{'Stopped' if by_user else 'A worker died'} after {len(records.rows)} of {total} "
                "trials. Run the same command to resume.",
                err=True,
            )
            raise typer.Exit(130 if by_user else 1) from None
        records.rewrite()
        write_atomically(folder / "results.md", report(experiment, records.rows).encode())
        save_plot(folder / "results.png", experiment, records.rows)
    typer.echo(summary(experiment, records.rows))
    typer.echo(f"\nSaved every table, a plot and a row for each trial in {folder}.", err=True)


def print_report(folder: Path) -> None:
    """Print every table of a stored run."""
    experiment, rows, unfinished = read_records(folder)
    if unfinished:  # With the tables, which would otherwise pass for those of a whole run.
        total = len(experiment.episodes) + unfinished
        typer.echo(f"This run is unfinished: {unfinished} of its {total} episodes are left out.\n")
    typer.echo(report(experiment, rows), nl=False)


def _play_pending(
    experiment: Experiment, make_backend: Callable[[], Backend], records: Records, jobs: int
) -> None:
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), speed_estimate_period=300) as bar:
        task = bar.add_task("Trials", total=len(experiment.trials), completed=len(records.rows))

        def on_row(row: Row) -> None:
            records.add(row)
            bar.advance(task)

        trials, configs = records.pending, experiment.configs
        play_all(make_backend, trials, configs, jobs, on_row, experiment.prepare)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
