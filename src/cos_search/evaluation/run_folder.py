"""A run's folder and its run.json, in rooms or in houses."""

import fcntl
import json
import os
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from cos_search.errors import InputError
from cos_search.files import check_version, read_text, write_atomically
from cos_search.models.settings import Settings, cause_of

RUN, ROWS = "run.json", "episodes.csv"
MAX_RUN_BYTES = 5_000_000
# For the keys of run.json that would not read well in a sentence.
_WORDS = {
    "absent": "use of --absent",
    "no_map": "use of --no-map",
    "targets_per_goal": "--targets-per-goal",
    "max_steps": "step limit",
    "left_out": "episodes left out",
}
# The code that a result depends on.
SOURCES = (
    "agent.py",
    *(
        f"{part}/*.py"
        for part in ("baselines", "belief", "evaluation", "maps", "models", "planning")
    ),
)

AnyRun = TypeVar("AnyRun", bound=Settings)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder, and keep other runs out of it."""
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


def holds_run(folder: Path, kind: str) -> bool:
    """False for an empty folder. One that holds anything but a run of this kind is refused."""
    if (folder / RUN).exists():
        if (stored := kind_of(folder)) != kind:
            raise InputError(f"{folder} holds a run in {stored}. Choose another --output.")
        return True
    if any(not entry.name.startswith(".") for entry in folder.iterdir()):
        raise InputError(f"{folder} holds files, but no {RUN}. Choose another --output.")
    return False


def kind_of(folder: Path) -> str:
    """Whether the stored run is in "rooms" or "houses"."""
    stored = _content(folder / RUN)
    return "houses" if isinstance(stored, dict) and "houses" in stored else "rooms"


def read_run(folder: Path, model: type[AnyRun], version: int) -> AnyRun:
    """The content of run.json, of a format up to `version`."""
    path = folder / RUN
    stored = _content(path)
    if isinstance(stored, dict):
        check_version(path, stored.get("version", version), version)
    try:
        return model.model_validate(stored)
    except ValueError as error:
        raise _no_record(path, error) from None


def write_run(folder: Path, run: Settings) -> None:
    """Store run.json."""
    write_atomically(folder / RUN, run.model_dump_json(indent=1).encode())


def check_same(folder: Path, stored: AnyRun, wanted: AnyRun, but: Collection[str] = ()) -> None:
    """Refuse to resume a run with other settings."""
    changed = [key for key, value in wanted if key not in but and getattr(stored, key) != value]
    if changed := [_WORDS.get(key, key) for key in changed]:
        raise InputError(
            f"{folder} holds a run that differs in its {', '.join(changed)}. "
            "Choose another --output, or read that run with --report."
        )


def code_checksum(*more: Path) -> str:
    """Of the search's sources, and those in `more` folders."""
    package = Path(__file__).parents[1]
    sources = sorted(path for pattern in SOURCES for path in package.glob(pattern))
    sources += sorted(path for folder in more for path in folder.glob("*.py"))
    return checksum(b"".join(path.read_bytes() for path in sources))


def checksum(data: bytes) -> str:
    """Eight hexadecimal digits."""
    return f"{zlib.crc32(data):08x}"


def _content(path: Path) -> Any:
    text = read_text(path, MAX_RUN_BYTES)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise _no_record(path, error) from None


def _no_record(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path} is not a run's record: {cause_of(error)}. Mend it, or choose another folder."
    )
