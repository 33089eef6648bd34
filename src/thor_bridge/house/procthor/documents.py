"""The JSON values in a file: one, a list, or one a line; gzipped or not."""

import gzip
import io
import json
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from cos_search.errors import InputError, naming
from cos_search.files import read_bytes

MAX_BYTES = 200_000_000
_GZIP = b"\x1f\x8b"


class Document(NamedTuple):
    """One value. A line is parsed only when it is wanted, so a bad one spoils no other."""

    number: int
    source: str
    load: Callable[[], object]


def read_documents(path: str | Path) -> list[Document]:
    """Numbered by line, or by place in the file's one list."""
    text = _text(path)
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if not lines:
        raise InputError(f"{path} is empty. Give a ProcTHOR house as JSON, or one on each line.")
    first = lines[0][1].strip()
    is_lines = len(lines) == 1 or any(line[0] + line.rstrip()[-1] == "{}" for _, line in lines)
    if is_lines and first != "{" and not first.startswith("["):
        return [Document(n, f"{path}, line {n}", partial(_parse, line)) for n, line in lines]
    with naming(path):
        content = _parse(text)
    if not isinstance(content, list):
        return [Document(1, str(path), lambda: content)]
    if not content:
        raise InputError(f"{path} holds an empty list. Put ProcTHOR houses in it.")
    return [
        Document(i + 1, f"{path}, house {i + 1}", partial(content.__getitem__, i))
        for i in range(len(content))
    ]


def _text(path: str | Path) -> str:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(_GZIP):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                data = file.read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(
                f"{path} is a gzip file that is cut short or damaged. Copy or download it again."
            ) from None
        if len(data) > MAX_BYTES:
            raise InputError(
                f"{path} unpacks to more than {MAX_BYTES / 1e6:g} MB. Keep fewer houses in it, "
                "such as with `zcat FILE | head -n 1000 > fewer.jsonl`."
            )
    # Only ASCII matters in a house, so a byte of some other code page does no harm.
    text = data.decode(json.detect_encoding(data), errors="replace")
    # Files that were joined keep the mark that each began with.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _parse(text: str) -> object:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        line = f"line {error.lineno}, " if "\n" in text else ""
        rest = text[error.pos :].split("\n", 1)[0]
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            problem = "it is cut short. Copy or export the house again"
        elif "\ufffd" in text:
            problem = "it is not text in a known encoding. Save it as UTF-8"
        else:
            problem = f"{error.msg.removesuffix(' at').lower()}, at {rest[:20]!r}. Mend it there"
        raise InputError(f"not valid JSON at {line}column {error.colno}: {problem}.") from None
    except (RecursionError, ValueError):
        raise InputError(
            "its JSON is nested too deeply, or has an endless number. Export the house again."
        ) from None
