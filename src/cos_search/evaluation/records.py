"""A run's folder: its settings, and a row for each finished trial."""

import csv
import fcntl
import io
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field

from cos_search.errors import InputError
from cos_search.evaluation.episodes import Episode, Name
from cos_search.evaluation.experiment import Experiment, Row, Trial
from cos_search.evaluation.methods import METHODS
from cos_search.files import check_version, read_text, write_atomically
from cos_search.models.settings import Settings, cause_of
from cos_search.names import canonical

FORMAT_VERSION = 2
MAX_BYTES = 500_000_000
MAX_RUN_BYTES = 1_000_000
COLUMNS = ("version", *Row.model_fields)
VERSION_1_COLUMNS = tuple(name for name in COLUMNS if name not in ("confidence", "error"))
# The code that a result depends on.
SOURCES = (
    "agent.py",
    *(f"{part}/*.py" for part in ("baselines", "belief", "evaluation", "models", "planning")),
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


class Records:
    """The rows of a run so far. Get one from `open_records`."""

    def __init__(self, path: Path, trials: list[Trial]) -> None:
        self._path, self._trials = path, trials
        self._rows = _read_rows(path, set(trials)) if path.exists() else {}
        self.rewrite()

    @property
    def rows(self) -> list[Row]:
        """In the experiment's order, whichever finished first."""
        return [self._rows[trial] for trial in self._trials if trial in self._rows]

    @property
    def pending(self) -> list[Trial]:
        """The trials that have no row yet."""
        return [trial for trial in self._trials if trial not in self._rows]

    def add(self, row: Row) -> None:
        """Store a result at once, so that an interruption does not lose it."""
        try:
            with self._path.open("ab") as file:
                file.write(_csv([_cells(row)]))
        except OSError as error:
            raise InputError(
                f"Cannot write {self._path}: {error.strerror}. Mend that, and run again to resume."
            ) from None
        self._rows[row.trial] = row

    def rewrite(self) -> None:
        """Leave the file holding whole rows only, in order."""
        write_atomically(self._path, _csv([COLUMNS, *map(_cells, self.rows)]))


@contextmanager
def open_records(folder: Path, experiment: Experiment) -> Iterator[Records]:
    """Start a run in an empty folder, or resume one that was made with the same settings."""
    with _locked(folder):
        settings, path = _settings(experiment), folder / "run.json"
        if path.exists():
            _check_settings(path, settings)
        elif any(not entry.name.startswith(".") for entry in folder.iterdir()):
            raise InputError(f"{folder} holds files, but no run.json. Choose another --output.")
        else:
            write_atomically(path, settings.model_dump_json(indent=1).encode())
        for room in {episode.room for episode in experiment.episodes}:
            for name in experiment.methods:
                effective = METHODS[name].configure(experiment.configs[room])
                effective.save(folder / "config" / name / f"{room}.yaml")
        yield Records(folder / "episodes.csv", experiment.trials)


def read_records(folder: Path) -> tuple[Experiment, list[Row], int]:
    """A run's finished episodes and their rows, and how many are unfinished. Nothing is written.

    Any release may have made the run, so the experiment has no configs.
    """
    run = _read_run(folder / "run.json")
    experiment = Experiment(run.simulator, run.methods, run.seeds, run.episodes, run.left_out, {})
    trials = experiment.trials
    rows = _read_rows(folder / "episodes.csv", set(trials))
    unfinished = {trial.episode for trial in trials if trial not in rows}
    finished = replace(experiment, episodes=[e for e in run.episodes if e not in unfinished])
    if not finished.episodes:
        raise InputError(f"{folder} holds no finished episode. Run its command again to resume.")
    return finished, [rows[trial] for trial in finished.trials], len(unfinished)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise InputError(
            f"Cannot use {folder} as a folder: {error.strerror}. Choose another --output."
        ) from None
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"Another run is using {folder}. Choose another --output.") from None
        yield
    finally:
        os.close(handle)


def _settings(experiment: Experiment) -> _Run:
    package = Path(__file__).parents[1]
    sources = sorted(path for pattern in SOURCES for path in package.glob(pattern))
    configs = "".join(config.model_dump_json() for config in experiment.configs.values())
    return _Run(
        version=FORMAT_VERSION,
        simulator=experiment.simulator,
        methods=experiment.methods,
        seeds=experiment.seeds,
        code=_checksum(b"".join(path.read_bytes() for path in sources)),
        config=_checksum(configs.encode()),
        episodes=experiment.episodes,
        left_out=experiment.left_out,
    )


def _checksum(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"


def _read_run(path: Path) -> _Run:
    text = read_text(path, MAX_RUN_BYTES)
    try:
        stored = json.loads(text)
        if isinstance(stored, dict):
            check_version(path, stored.get("version", FORMAT_VERSION), FORMAT_VERSION)
        return _Run.model_validate(stored)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not a run's record: {cause_of(error)}. Mend it, or choose another folder."
        ) from None


def _check_settings(path: Path, settings: _Run) -> None:
    stored = _read_run(path)
    if changed := [key for key, value in settings if getattr(stored, key) != value]:
        raise InputError(
            f"{path.parent} holds a run that differs in its {', '.join(changed)}. "
            "Choose another --output, or read that run with --report."
        )


def _read_rows(path: Path, trials: set[Trial]) -> dict[Trial, Row]:
    lines = read_text(path, MAX_BYTES).split("\n")
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip(', \t"')]
    header = [canonical(cell) for cell in filled[0][1].split(",")] if filled else []
    layouts = [sorted(map(canonical, columns)) for columns in (COLUMNS, VERSION_1_COLUMNS)]
    if filled and sorted(header) not in layouts:
        raise InputError(
            f"{path} must start with the line {','.join(COLUMNS)}. Save it with commas between "
            "its cells."
        )
    rows: dict[Trial, Row] = {}
    for number, line in filled[1:]:
        try:
            row = _parse_row(path, header, line)
            if row.trial not in trials:
                raise ValueError("run.json lists no such method, scene, room, target and seed")
            if rows.setdefault(row.trial, row) != row:
                raise ValueError("an earlier line gives another result for its trial")
        except InputError:
            raise
        except (ValueError, csv.Error) as error:
            if number < len(lines):  # Or it was cut short as it was written, and is played again.
                raise InputError(
                    f"{path}, line {number}, is not a row of this run: {cause_of(error)}. "
                    "Mend or delete the line."
                ) from None
    return rows


def _parse_row(path: Path, header: list[str], line: str) -> Row:
    cells = [cell.strip() for cell in next(csv.reader([line]))]
    if len(cells) != len(header):
        raise ValueError(f"it has {len(cells)} cells, for {len(header)} columns")
    fields = dict(zip(header, cells, strict=True))
    check_version(path, f"{float(fields.pop('version')):g}", FORMAT_VERSION)
    return Row.model_validate(fields)


def _cells(row: Row) -> list[object]:
    values = row.model_dump(mode="json").values()
    return [FORMAT_VERSION, *(int(value) if isinstance(value, bool) else value for value in values)]


def _csv(lines: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue().encode()
