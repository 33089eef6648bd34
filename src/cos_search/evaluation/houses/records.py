"""The records of a run in houses, which may later be given more episodes or methods."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from pydantic import Field

import thor_bridge
from cos_search.errors import InputError
from cos_search.evaluation import run_folder
from cos_search.evaluation.episodes import Name
from cos_search.evaluation.houses.rows import Episode, Row, Trial
from cos_search.evaluation.houses.rules import Conditions
from cos_search.evaluation.row_file import Layout, Records
from cos_search.models.settings import Settings

FORMAT_VERSION = 2
MAX_EPISODES = 10_000
LAYOUT: Layout[Trial, Row] = Layout(
    FORMAT_VERSION,
    Row,
    lambda row: row.trial,
    "method, house, target and seed",
    added=("targets_found",),
)
WORLDS = ".", "embedded", "house", "house/procthor"


class Run(Settings):
    """The content of run.json."""

    version: int
    houses: str
    """A checksum of their file, as `code` and `config` are of theirs."""
    split: Name
    camera: Name
    detector: Annotated[list[Name], Field(min_length=1, max_length=20)]
    absent: bool
    no_map: bool = False
    """Version 1 lacks this and the next."""
    targets_per_goal: Annotated[int, Field(ge=1)] = 1
    max_steps: Annotated[int, Field(ge=1)]
    """For each target."""
    code: str
    config: str
    methods: Annotated[list[Name], Field(min_length=1, max_length=20)]
    episodes: Annotated[list[Episode], Field(min_length=1, max_length=MAX_EPISODES)]

    @property
    def step_limit(self) -> int:
        """Of a whole episode."""
        return self.max_steps * self.targets_per_goal

    @property
    def trials(self) -> list[Trial]:
        """Episode by episode, so that a run which is cut short has whole pairs."""
        return [Trial(method, episode) for episode in self.episodes for method in self.methods]


def describe_run(
    houses: str, split: str, conditions: Conditions, methods: list[str], episodes: list[Episode]
) -> Run:
    """All that decides the results. `houses` is a checksum of their file."""
    worlds = (Path(thor_bridge.__file__).parent / name for name in WORLDS)
    return Run(
        version=FORMAT_VERSION,
        houses=houses,
        split=split,
        camera=conditions.camera,
        detector=list(conditions.detector),
        absent=conditions.absent,
        no_map=conditions.no_map,
        targets_per_goal=conditions.targets_per_goal,
        max_steps=conditions.config.task.max_steps,
        code=run_folder.code_checksum(Path(__file__).parent, *worlds),
        config=run_folder.checksum(conditions.config.model_dump_json().encode()),
        methods=methods,
        episodes=episodes,
    )


@contextmanager
def open_records(folder: Path, run: Run, conditions: Conditions) -> Iterator[Records[Trial, Row]]:
    """Start a run, or resume one. Rows of episodes and methods that `run` lacks are kept."""
    with run_folder.locked(folder):
        if run_folder.holds_run(folder, "houses"):
            run = _joined(folder, run_folder.read_run(folder, Run, FORMAT_VERSION), run)
            records = Records(folder / run_folder.ROWS, LAYOUT, run.trials)
            run_folder.write_run(folder, run)  # Only now, so that damaged rows change nothing.
        else:
            run_folder.write_run(folder, run)
            records = Records(folder / run_folder.ROWS, LAYOUT, run.trials)
        conditions.config.save(folder / "config.yaml")
        yield records


def read_records(folder: Path) -> tuple[Run, list[Row], int]:
    """A run's finished episodes and their rows, and how many are unfinished. Nothing is written."""
    run = run_folder.read_run(folder, Run, FORMAT_VERSION)
    rows = LAYOUT.read(folder / run_folder.ROWS, set(run.trials))
    unfinished = {trial.episode for trial in run.trials if trial not in rows}
    episodes = [each for each in run.episodes if each not in unfinished]
    if not episodes:
        raise InputError(f"{folder} holds no finished episode. Run its command again to resume.")
    finished = run.model_copy(update={"episodes": episodes})
    return finished, [rows[trial] for trial in finished.trials], len(unfinished)


def _joined(folder: Path, stored: Run, wanted: Run) -> Run:
    fewer, more = sorted((stored.episodes, wanted.episodes), key=len)
    free = ["methods", "episodes"] if more[: len(fewer)] == fewer else ["methods"]
    run_folder.check_same(folder, stored, wanted, but=free)
    methods = list(dict.fromkeys([*stored.methods, *wanted.methods]))
    return stored.model_copy(update={"methods": methods, "episodes": more})
