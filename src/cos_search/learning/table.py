"""Reading a user's CSV of (scene, class, x, y, z), as spreadsheets and people save it."""

import csv
import io
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from cos_search.errors import InputError
from cos_search.files import check_code_page, read_text
from cos_search.learning.survey import Survey, survey_of
from cos_search.models.geometry import Point
from cos_search.names import canonical

MAX_BYTES = 5_000_000
MAX_ROWS = 50_000
MAX_SCENES = 2_000
MAX_CLASSES = 300
MAX_NAME = 100
# Metres: the width of a scene, and the heights that can be meant.
MAX_SPAN = 100.0
HEIGHTS = (-0.5, 10.0)
# The header may follow titles and blank lines, up to this line.
HEADER_LINES = 50

COLUMNS = ("scene", "class", "x", "y", "z")
DELIMITERS = ",;\t|"
# A spreadsheet runs a cell that begins with one of these, unless an apostrophe comes first.
FORMULA_SIGNS = ("=", "+", "-", "@")
_ALIASES = {"label": "class"} | {axis + unit: axis for axis in "xyz" for unit in ("m", "metres")}
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")


def read_surveys(path: str | Path) -> list[Survey]:
    """The scenes of a table. Each class takes its commonest spelling."""
    text = read_text(path, MAX_BYTES)
    check_code_page(text, path, MAX_BYTES)
    text = unicodedata.normalize("NFKC", text)
    scenes: dict[str, list[tuple[str, Point]]] = defaultdict(list)
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for count, (line, row) in enumerate(records(text, path), 1):
        try:
            scene, label = (clean_name(row.get(name, ""), name) for name in ("scene", "class"))
            objects = scenes[scene_key(scene)]
            objects.append((canonical(label), _position(row)))
            spellings[canonical(label)][label] += 1
            _check_span(objects[0][1], objects[-1][1])
            if count > MAX_ROWS or len(scenes) > MAX_SCENES or len(spellings) > MAX_CLASSES:
                raise InputError(
                    f"the table is past the limit of {MAX_ROWS:,} rows, {MAX_SCENES:,} scenes or "
                    f"{MAX_CLASSES} classes. Learn from a part of it."
                )
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if not scenes:
        raise InputError(f"{path} has no rows below its header. Add one for each object.")
    names = {key: max(sorted(seen), key=seen.__getitem__) for key, seen in spellings.items()}
    return [survey_of((names[key], at) for key, at in scenes[scene]) for scene in sorted(scenes)]


def records(text: str, path: str | Path) -> Iterator[tuple[int, dict[str, str]]]:
    """The line number and cells of each row, less blank rows, comments and repeated headers."""
    start, delimiter, header = find_header(text, path)
    for column in COLUMNS:
        if header.count(column) > 1:
            raise InputError(f"{path}, line {start}: two columns give {column}. Remove one.")
    lines = islice(io.StringIO(text), start, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    width = max(index for index, name in enumerate(header) if name) + 1
    last = start
    try:
        for cells in reader:
            line, last = last + 1, start + reader.line_num
            if any("\n" in cell and cell.count(delimiter) >= len(COLUMNS) - 1 for cell in cells):
                raise InputError(f"{path}, line {line}: a quote runs on over other rows. Close it.")
            filled = [cell for cell in cells if cell.strip()]
            if not filled or (len(filled) == 1 and filled[0].startswith("#")):
                continue
            if any(cell.strip() for cell in cells[width:]):
                raise InputError(
                    f"{path}, line {line}: there are more cells than columns. Put quotes round "
                    f"any cell that holds {delimiter!r}, and write decimals with a point."
                )
            row = dict(zip(header, cells, strict=False))
            if any(_column(row.get(column, "")) != column for column in COLUMNS):
                yield line, row
    except csv.Error as error:
        raise InputError(f"{path}, line {last + 1}: {error}. Close any open quote.") from None


def find_header(text: str, path: str | Path) -> tuple[int, str, list[str]]:
    """The header's line number, delimiter and column names."""
    nearest, missing = 1, list(COLUMNS)
    for number, line in enumerate(islice(io.StringIO(text), HEADER_LINES), 1):
        for delimiter in DELIMITERS:
            cells = next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True))
            header = [_column(cell) for cell in cells]
            absent = [column for column in COLUMNS if column not in header]
            if not absent:
                return number, delimiter, header
            if len(absent) < len(missing):
                nearest, missing = number, absent
    raise InputError(
        f"{path}, line {nearest}: no column is named {' or '.join(missing)}. "
        f"Start the table with the header {','.join(COLUMNS)} and save it as CSV."
    )


def _column(cell: str) -> str:
    name = canonical(cell[:MAX_NAME])
    return _ALIASES.get(name, name)


def scene_key(cell: str) -> str:
    """The form in which a scene's spellings compare equal. "1-11" is not "11-1"."""
    return " ".join(re.split(r"[\s_-]+", _plain(cell).casefold()))


def _plain(cell: str) -> str:
    letters = unicodedata.normalize("NFKC", cell)
    text = " ".join("".join(each for each in letters if unicodedata.category(each) != "Cf").split())
    return text.removeprefix("'") if text[1:].startswith(FORMULA_SIGNS) else text


def clean_name(cell: str, column: str) -> str:
    """A scene's or a class's name, or an error if the cell holds none."""
    name = _plain(cell)
    if len(name) > MAX_NAME or not canonical(name) or not name.isprintable():
        raise InputError(
            f"the {column} is {name[:40]!r}. Give every row one, of 1 to {MAX_NAME} printable "
            "characters with a letter or digit among them."
        )
    return name


def _position(row: dict[str, str]) -> Point:
    x, y, z = (_metres(row.get(axis, ""), axis) for axis in "xyz")
    if not HEIGHTS[0] <= z <= HEIGHTS[1]:
        raise InputError(
            f"z is {z:g}. Give the height above the floor in metres, up to {HEIGHTS[1]:g}."
        )
    return x, y, max(z, 0.0)


def _metres(cell: str, axis: str) -> float:
    text = cell.strip().replace("\N{MINUS SIGN}", "-").removesuffix("m").strip()
    if len(text) > MAX_NAME or not _NUMBER.fullmatch(text):
        raise InputError(f"{axis} is {cell[:40]!r}. Give a number of metres, such as 1.25.")
    value = float(text.replace(",", "."))
    if abs(value) > 1e8:
        raise InputError(f"{axis} is {value:g}. Give metres from the map's origin.")
    return value


def within_span(first: Point, point: Point) -> bool:
    """Whether a point may share a scene with that scene's first."""
    return max(abs(point[0] - first[0]), abs(point[1] - first[1])) <= MAX_SPAN


def _check_span(first: Point, point: Point) -> None:
    if not within_span(first, point):
        raise InputError(
            f"the object is more than {MAX_SPAN:g} m from the first of its scene. "
            "Give x and y in metres, or split the scene."
        )
