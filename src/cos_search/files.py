"""Reading files as people save them, and writing files so that a crash loses nothing."""

import codecs
import itertools
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from cos_search.errors import InputError

MAX_YAML_BYTES = 2_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What other code pages, and UTF-8 with a stray byte, look like when read as Windows-1252.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[ÂÃ¨][^\x00-\x7f]")
_COMMENT = re.compile(r"(?<!\S)#.*")


def read_bytes(path: str | Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB for such a file.")
    return data


def read_text(path: str | Path, limit: int) -> str:
    """The text of a UTF-8, UTF-16, UTF-32 or Windows-1252 file, with plain line ends."""
    data = read_bytes(path, limit)
    text = data.decode(encoding_of(data, path))
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes, path: str | Path) -> str:
    """The codec of a file's content. It names the byte order, and so writes no mark of its own."""
    for encoding in _likely_encodings(data):
        with suppress(UnicodeDecodeError):
            if "\0" not in data.decode(encoding):
                return encoding
    raise InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data[:2]:
        return ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def check_code_page(text: str, path: str | Path, limit: int) -> None:
    """Refuse text from `read_text` that it took for Windows-1252, and that does not look so."""
    garbled = _GARBLED.search(text)
    if garbled is None:
        return
    data = read_bytes(path, limit)
    is_unicode = b"\0" in data or data.decode(errors="ignore").encode() == data
    if not is_unicode:
        line = text.count("\n", 0, garbled.start()) + 1
        raise InputError(f"{path}, line {line}: the encoding is unclear. Save the file as UTF-8.")


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Safe YAML that refuses a repeated key, where PyYAML would keep the last one silently."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_yaml(path: str | Path) -> dict[str, Any]:
    """The mapping that a YAML file holds."""
    text = read_text(path, MAX_YAML_BYTES).replace("\u00a0", " ")
    check_code_page(_COMMENT.sub("", text), path, MAX_YAML_BYTES)
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        first = next((row for row in text.split("\n") if row.strip()[:1] not in ("", "#")), ":")
        if ":" not in first and first.strip()[0].isalnum():
            raise InputError(
                f"{path} begins with {first[:60]!r}, not `key: value`. Start a title with #."
            ) from None
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {_explain(error, text)}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    if not isinstance(content, dict):
        empty = "is empty. It " if content is None else ""
        raise InputError(f"{path} {empty}must hold lines of the form `key: value`.")
    return content


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    """The cause and the mend. PyYAML's own words for the usual slips name neither."""
    rows = text.splitlines()
    row = rows[mark.line] if (mark := error.problem_mark) and mark.line < len(rows) else ""
    if row.lstrip(" ").startswith("\t"):
        return "it is indented with a tab. Indent with spaces."
    if row.lstrip().startswith("```"):
        return "a Markdown fence is not YAML. Remove the lines of backticks."
    return f"{error.problem}. Mend the YAML there."


def check_version(path: str | Path, version: object, current: int) -> None:
    """Refuse a file of a format version past `current`, which may be written as 1, "1" or 1.0."""
    written = str(version).strip()
    if written.removesuffix(".0") not in map(str, range(1, current + 1)):
        raise InputError(
            f"{path} has format version {written[:20]}, and this release reads up to version "
            f"{current}. Upgrade cos-search to read a later one."
        )


def check_absent(out: Path) -> None:
    """Refuse an --out that would replace something."""
    if os.path.lexists(out.expanduser()):
        raise InputError(f"{out} exists. Choose another --out, or replace it with --force.")


def file_name(text: str) -> str:
    """A class name as part of a file's name. It cannot lead out of its folder."""
    return re.sub(r"[\W_]+", "-", text)[:60].strip("-") or "object"


def unused_path(path: Path) -> Path:
    """`path`, or if that exists the first of name-2, name-3 and so on that does not."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not os.path.lexists(each))


def write_atomically(path: str | Path, data: bytes) -> None:
    """Replace a file in one step: readers find the old content or the new, never a part."""
    final = Path(path).expanduser()
    draft = final.parent / f".{final.name}.{os.getpid()}.part"
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None
