"""The records of a run in rooms: its settings, and a row for each finished trial."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from cos_search.errors import InputError
from cos_search.evaluation import run_folder
from cos_search.evaluation.episodes import Episode, Name
from cos_search.evaluation.experiment import Experiment, Row, Trial
from cos_search.evaluation.methods import METHODS
from cos_search.evaluation.row_file import Layout, Records
from cos_search.models.settings import Settings

FORMAT_VERSION = 2
LAYOUT: Layout[Trial, Row] = Layout(
    FORMAT_VERSION,
    Row,
    lambda row: row.trial,
    "method, scene, room, target and seed",
    added=("confidence", "error"),
)


class _Run(Settings):
    """The content of run.json."""

    version: int
    simulator: Name
    methods: Annotated[list[Name], Field(min_length=1, max_length=20)]
    seeds: Annotated[int, Field(ge=1, le=100)]
    code: str
    config: str
    episodes: Annotated[list[Episode], Field(max_length=1000)]
    left_out: Annotated[list[Episode], Field(max_length=1000)]


@contextmanager
def open_records(folder: Path, experiment: Experiment) -> Iterator[Records[Trial, Row]]:
    """Start a run in an empty folder, or resume one that was made with the same settings."""
    with run_folder.locked(folder):
        run = _settings(experiment)
        if run_folder.holds_run(folder, "rooms"):
            run_folder.check_same(folder, run_folder.read_run(folder, _Run, FORMAT_VERSION), run)
        else:
            run_folder.write_run(folder, run)
        for room in {episode.room for episode in experiment.episodes}:
            for name in experiment.methods:
                effective = METHODS[name].configure(experiment.configs[room])
                effective.save(folder / "config" / name / f"{room}.yaml")
        yield Records(folder / run_folder.ROWS, LAYOUT, experiment.trials)


def read_records(folder: Path) -> tuple[Experiment, list[Row], int]:
    """A run's finished episodes and their rows, and how many are unfinished. Nothing is written.

    Any release may have made the run, so the experiment has no configs.
    """
    run = run_folder.read_run(folder, _Run, FORMAT_VERSION)
    experiment = Experiment(run.simulator, run.methods, run.seeds, run.episodes, run.left_out, {})
    trials = experiment.trials
    rows = LAYOUT.read(folder / run_folder.ROWS, set(trials))
    unfinished = {trial.episode for trial in trials if trial not in rows}
    finished = replace(experiment, episodes=[e for e in run.episodes if e not in unfinished])
    if not finished.episodes:
        raise InputError(f"{folder} holds no finished episode. Run its command again to resume.")
    return finished, [rows[trial] for trial in finished.trials], len(unfinished)


def _settings(experiment: Experiment) -> _Run:
    configs = "".join(config.model_dump_json() for config in experiment.configs.values())
    return _Run(
        version=FORMAT_VERSION,
        simulator=experiment.simulator,
        methods=experiment.methods,
        seeds=experiment.seeds,
        code=run_folder.code_checksum(),
        config=run_folder.checksum(configs.encode()),
        episodes=experiment.episodes,
        left_out=experiment.left_out,
    )
