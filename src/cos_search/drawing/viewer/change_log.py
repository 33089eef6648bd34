"""Logging to Rerun only what has changed, as each field costs the SDK some 50 microseconds."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import rerun as rr

from cos_search.arrays import Ints
from cos_search.drawing import style

# Rerun writes a label on a dark plate, so its world is dark, and our colours are lightened so much.
TINT = 0.3
TEXT = 0xFFFFFFFF
# Every field is sent again after so many times, for a late page, which lacks the oldest data.
REFRESH = 100


class ChangeLog:
    """No user's text may be part of a path."""

    def __init__(self, recording: rr.RecordingStream, timeline: str) -> None:
        self.recording, self._timeline, self._times = recording, timeline, 0
        self._fields: dict[str, dict[str, object]] = {}

    def advance(self, seconds: float) -> None:
        """What follows holds from this time on."""
        self.recording.set_time(self._timeline, duration=seconds)
        self._times += 1
        if self._times % REFRESH == 0:
            self._fields = {path: {} for path in self._fields}

    def update(self, path: str, archetype: Any, **fields: object) -> None:
        """Give an entity these fields of an archetype."""
        known, changed = self._fields.setdefault(path, {}), {}
        for name, value in fields.items():
            state = value.tobytes() if isinstance(value, np.ndarray) else value
            if name not in known or known[name] != state:
                known[name], changed[name] = state, value
        if changed:
            self.recording.log(path, archetype.from_fields(**changed))

    def remove(self, path: str) -> None:
        """Take an entity away, if it is there."""
        if self._fields.pop(path, None) is not None:
            self.recording.log(path, rr.Clear(recursive=False))


@cache
def tinted(colour: str) -> int:
    """One of our colours as Rerun's packed RGBA."""
    levels = (round(level + TINT * (255 - level)) for level in style.rgb(colour))
    return int.from_bytes(bytes([*levels, 255]), "big")


def all_tinted(colours: Iterable[str]) -> Ints:
    """An array of them."""
    return np.array(list(map(tinted, colours)), np.uint32)
