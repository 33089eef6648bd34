"""Names as people write them: "remote control", "remote_control" and "RemoteControl" are one."""

import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from cos_search.errors import InputError

# Everyday words for classes that COCO or iTHOR calls something quite unlike. Only ever suggested.
OTHER_WORDS = {
    "fridge": "refrigerator",
    "sofa": "couch",
    "television": "tv",
    "mug": "cup",
    "bike": "bicycle",
    "refrigerator": "fridge",
    "couch": "sofa",
    "tv": "television",
}


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """The form in which two spellings of a name compare equal."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def printable(text: str) -> str:
    """Safe for a terminal: each control character becomes a space."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def as_utf8(text: str) -> str:
    """rclpy crashes on the surrogates that stand for undecodable bytes in an argument."""
    return text.encode(errors="replace").decode()


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known names nearest to `name`."""
    spellings = {canonical(option): option for option in known}
    if not spellings:
        return "None is defined."
    wanted = canonical(name)[:100]
    if OTHER_WORDS.get(wanted) in spellings:
        return f"Did you mean {spellings[OTHER_WORDS[wanted]]}?"
    close = difflib.get_close_matches(wanted, spellings, n=3, cutoff=0.6)
    close += [key for key in spellings if len(wanted) > 2 and wanted in key and key not in close]
    if close:
        return f"Did you mean {' or '.join(spellings[key] for key in close[:3])}?"
    options = list(spellings.values())
    return f"Choose from {', '.join(options[:12])}{', ...' if len(options) > 12 else '.'}"


def resolve(name: str, known: Iterable[str], kind: str) -> str:
    """The known spelling of `name`, or an error that suggests the nearest ones."""
    options = list(known)
    wanted = canonical(name)
    for option in options:
        if canonical(option) == wanted:
            return option
    raise InputError(f"Unknown {kind} {name[:100]!r}. {suggestion(name, options)}")
