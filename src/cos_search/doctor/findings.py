"""What a check found, and how it is printed."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from cos_search.names import printable

MAX_TEXT = 800


class Level(Enum):
    OK = "ok"
    SKIP = "skip"
    WARN = "warn"
    FAIL = "FAIL"


@dataclass(frozen=True)
class Finding:
    level: Level
    subject: str
    text: str
    mend: str = ""

    def __str__(self) -> str:
        line = f"  {self.level.value:<5}{self.subject:<13}{_plain(self.text)}"
        return f"{line}\n{'Mend:':>19} {_plain(self.mend)}" if self.mend else line


def ok(subject: str, text: str) -> Finding:
    return Finding(Level.OK, subject, text)


def skip(subject: str, text: str) -> Finding:
    return Finding(Level.SKIP, subject, text)


def warn(subject: str, text: str, mend: str) -> Finding:
    return Finding(Level.WARN, subject, text, mend)


def fail(subject: str, text: str, mend: str) -> Finding:
    return Finding(Level.FAIL, subject, text, mend)


def refused(subject: str, error: Exception, mend: str) -> Finding:
    """A failure from one of our errors, whose last sentence is its mend if it has several."""
    text, stop, last = str(error).rpartition(". ")
    return fail(subject, f"{text}.", last) if stop else fail(subject, last, mend)


def listed(names: Iterable[str], most: int = 8) -> str:
    ordered = sorted(set(names))
    rest = f" and {len(ordered) - most} more" if len(ordered) > most else ""
    return ", ".join(ordered[:most]) + rest


def _plain(text: str) -> str:
    """Names come from users and from the graph, and could hold a terminal's control codes."""
    letters = printable(text[:MAX_TEXT])
    return letters + "..." * (len(text) > MAX_TEXT)
