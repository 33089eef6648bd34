"""Adding a scene to a table, in the form that its user has saved it in.

Rows are only ever appended, so titles, notes and other columns stay byte for byte.

Only a Windows-1252 file that cannot hold a new name is converted, to UTF-8. A file with no header,
or one that would pass the reader's limits, is refused and left alone.
"""

import codecs
import fcntl
import itertools
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple

from cos_search.errors import InputError
from cos_search.files import check_code_page, encoding_of, read_bytes, read_text
from cos_search.learning import table
from cos_search.learning.table import COLUMNS, MAX_BYTES
from cos_search.models.geometry import Point
from cos_search.names import canonical

Sighting = tuple[str, Point]

# Seconds to wait for another writer.
LOCK_TIMEOUT = 5.0


class Entry(NamedTuple):
    """What `add_scene` wrote."""

    scene: str
    written: int
    left_out: int
    """Objects at places that `learn` would refuse, such as a reflection under the floor."""
    data: bytes = b""

    def describe(self, path: str | Path) -> str:
        """For the user."""
        odd = f" Left out {self.left_out} at impossible places." if self.left_out else ""
        if not self.written:
            return f"No object was sure enough to add to {path}.{odd}"
        objects = f"{self.written} object{'s' * (self.written > 1)}"
        return f"Added {objects} to {path}, as the scene {self.scene!r}.{odd}"


@dataclass(frozen=True)
class _Form:
    """How a table is written, and what it holds."""

    delimiter: str = ","
    header: tuple[str, ...] = COLUMNS
    newline: str = "\n"
    decimal: str = "."
    rows: tuple[dict[str, str], ...] = ()

    def line(self, cells: dict[str, str]) -> str:
        return self.delimiter.join(cells.get(name, "") for name in self.header) + self.newline

    def number(self, metres: float) -> str:
        # Three decimals can pass for thousands in a spreadsheet of another locale.
        text = f"{round(metres, 2) + 0.0:.2f}".replace(".", self.decimal)
        return f'"{text}"' if self.delimiter in text else text


def check_table(path: str | Path, scene: str | None = None) -> None:
    """Refuse a table or a name that `add_scene` would, before the work that it is to keep."""
    file = Path(path).expanduser()
    if scene is not None:
        table.clean_name(scene, "scene")
    nearest = next(each for each in (file, *file.absolute().parents) if os.access(each, os.F_OK))
    fits = file.is_file() if nearest == file else nearest.is_dir()
    if not (fits and os.access(nearest, os.W_OK)):
        raise InputError(f"Cannot write the table {path}. Name a file that you may write to.")
    if nearest == file:
        _form_of(file, read_text(file, MAX_BYTES))


def add_scene(
    path: str | Path,
    objects: Iterable[Sighting],
    scene: str | None = None,
    kind: str = "search",
    replacing: Entry | None = None,
) -> Entry:
    """Append the objects under a name that the table lacks: `scene`, or `kind` and the time.

    They take the place of the entry `replacing`, if the file still ends with that.
    """
    check_table(path, scene)
    file, given = Path(path).expanduser(), list(objects)
    low, high = table.HEIGHTS
    kept = [(label, at) for label, at in given if low <= at[2] <= high]
    kept = [(label, at) for label, at in kept if table.within_span(kept[0][1], at)]
    wanted = table.clean_name(scene or f"{kind} {datetime.now():%Y-%m-%d %H:%M:%S}", "scene")
    if not (kept or replacing):
        return Entry(wanted, 0, len(given))
    with _locked(file) as handle:
        data = read_bytes(file, MAX_BYTES)
        text, encoding = read_text(file, MAX_BYTES), encoding_of(data, file)
        form = _form_of(file, text, data.decode(encoding))
        if replacing and replacing.data and data.endswith(replacing.data):
            name, start = replacing.scene, data.removesuffix(replacing.data)
        else:
            name, start = _unused(wanted, form), _open_ended(data, text, encoding, form)
        _check_room(file, form, name, kept)
        rows = "".join(_row(form, name, label, at) for label, at in kept)
        if encoding == "cp1252" and not rows.isascii():
            check_code_page(text, file, MAX_BYTES)
            if rows.encode(encoding, "replace").decode(encoding) != rows:
                start, encoding = codecs.BOM_UTF8 + start.decode(encoding).encode(), "utf-8"
        added = rows.encode(encoding)
        if len(start + added) > MAX_BYTES:
            raise InputError(f"{file} would pass {MAX_BYTES / 1e6:g} MB. Start another table.")
        _write_change(handle, data, start + added)
    return Entry(name, len(kept), len(given) - len(kept), added)


def _form_of(file: Path, text: str, raw: str = "") -> _Form:
    """`raw` is the text with the line ends that it has in the file."""
    newline = next((end for end in ("\r\n", "\n", "\r") if end in raw), "\n")
    if not text.strip():
        return _Form(newline=newline)
    _, delimiter, header = table.find_header(text, file)
    # A last row that leaves a quote open would swallow the new ones. This row brings that out.
    probe = "\n" + delimiter * len(header) + "\n"
    rows = tuple(row for _, row in table.records(text + probe, file))
    commas = any("," in row.get(axis, "") for row in rows for axis in "xyz")
    return _Form(delimiter, tuple(header), newline, "," if commas else ".", rows)


def _open_ended(data: bytes, text: str, encoding: str, form: _Form) -> bytes:
    """The file's bytes, made ready for a row: with a header, and at the start of a line."""
    data = data.decode(encoding).rstrip("\x1a").encode(encoding)
    missing = form.newline if text and not text.endswith("\n") else ""
    if not text.strip():
        missing += form.line({name: name for name in COLUMNS})
    return data + missing.encode(encoding)


def _unused(name: str, form: _Form) -> str:
    taken = {table.scene_key(row.get("scene", "")) for row in form.rows}
    numbered = (f"{name[: table.MAX_NAME - 10]} ({number})" for number in itertools.count(2))
    return next(n for n in itertools.chain([name], numbered) if table.scene_key(n) not in taken)


def _check_room(file: Path, form: _Form, scene: str, objects: list[Sighting]) -> None:
    scenes = {table.scene_key(name) for name in [scene, *(r.get("scene", "") for r in form.rows)]}
    labels = [*(row.get("class", "") for row in form.rows), *(label for label, _ in objects)]
    if (
        len(labels) > table.MAX_ROWS
        or len(scenes) > table.MAX_SCENES
        or len(set(map(canonical, labels))) > table.MAX_CLASSES
    ):
        raise InputError(
            f"{file} would have more rows, scenes or classes than learn reads. Start another table."
        )


def _row(form: _Form, scene: str, label: str, at: Point) -> str:
    place = dict(zip("xyz", map(form.number, (at[0], at[1], max(at[2], 0.0))), strict=True))
    return form.line(
        {"scene": _text(scene), "class": _text(table.clean_name(label, "class"))} | place
    )


def _text(name: str) -> str:
    """A cell that no spreadsheet runs as a formula, whichever delimiter it splits the row at."""
    if name.startswith(table.FORMULA_SIGNS):
        name = f"'{name}"
    if any(letter in name for letter in f'{table.DELIMITERS}"'):
        name = '"' + name.replace('"', '""') + '"'
    return name


@contextmanager
def _locked(file: Path) -> Iterator[BinaryIO]:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("ab", buffering=0) as handle:
            deadline = time.monotonic() + LOCK_TIMEOUT
            while not _try_lock(handle):
                if time.monotonic() > deadline:
                    raise InputError(f"Another program has locked {file}. Close it there.")
                time.sleep(0.02)
            yield handle
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Choose another table.") from None


def _try_lock(handle: BinaryIO) -> bool:
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _write_change(handle: BinaryIO, old: bytes, new: bytes) -> None:
    """In place, which keeps links and permissions. A write that fails is taken back."""
    differences = (at for at, (a, b) in enumerate(zip(old, new, strict=False)) if a != b)
    same = len(old) if new.startswith(old) else next(differences, len(new))

    def end_with(tail: bytes) -> None:
        handle.truncate(same)
        while tail:
            tail = tail[handle.write(tail) :]
        os.fsync(handle.fileno())

    try:
        end_with(new[same:])
    except BaseException:
        end_with(old[same:])
        raise
