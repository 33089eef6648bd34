"""Which colour images have depth and a pose near in time. Stamps are in nanoseconds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Bools, Ints
from cos_search.errors import InputError

# How far apart a pair may be: about half a frame period, within these bounds.
MIN_SLOP, MAX_SLOP = 20_000_000, 60_000_000
# Poses further apart do not say where the camera was between them. A source of 1 Hz passes.
MAX_GAP = 1_100_000_000


class Spans:
    """The stretches of time over which a source of poses has no long gap."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._spans: list[list[int]] = []

    def add(self, stamp: int) -> None:
        """Take in the stamp of a pose."""
        last = self._spans[-1] if self._spans else None
        if last and last[0] - MAX_GAP <= stamp <= last[1] + MAX_GAP:
            last[:] = min(last[0], stamp), max(last[1], stamp)
        else:
            self._spans.append([stamp, stamp])

    def cover(self, stamps: Ints) -> Bools:
        """Whether there is a pose at, or near on both sides of, each stamp."""
        starts, ends = np.array(sorted(self._spans)).T
        ends = np.maximum.accumulate(ends)
        # A stray stamp splits a span in two, which are joined again here.
        joined = np.flatnonzero(starts[1:] - ends[:-1] <= MAX_GAP)
        ends[joined] = ends[joined + 1]
        index = np.searchsorted(starts, stamps, side="right") - 1
        return (index >= 0) & (stamps <= ends[index])

    def __str__(self) -> str:
        return _describe(self.name, np.array(self._spans))


@dataclass(frozen=True)
class Timeline:
    """The frames to come, in order: each one's stamp, and its images' places in their streams."""

    stamps: Ints
    colours: Ints
    depths: Ints
    offered: int
    """How many colour images there are."""

    def __len__(self) -> int:
        return len(self.stamps)

    def warnings(self) -> list[str]:
        """What the user should know of the colour images that make no frame."""
        if len(self) == self.offered:
            return []
        lost = self.offered - len(self)
        return [
            f"{lost} of {self.offered} colour images had no depth or pose near in time, and "
            f"{'was' if lost == 1 else 'were'} left out."
        ]


def match(
    colour: tuple[str, Sequence[int]], depth: tuple[str, Sequence[int]], poses: Sequence[Spans]
) -> Timeline:
    """From each stream's name and stamps, of which there is one at least, in any order."""
    (colours, colour_places), (depths, depth_places) = _sorted(colour[1]), _sorted(depth[1])
    partners = _nearest(colours, depths)
    slop = int(np.clip(0.55 * min(_period(colours), _period(depths)), MIN_SLOP, MAX_SLOP))
    usable = np.abs(depths[partners] - colours) <= slop
    if not usable.any():
        raise InputError(
            f"No image of {_describe(colour[0], colours)} is within {slop / 1e9:.2g} s of one of "
            f"{_describe(depth[0], depths)}. Stamp colour and depth by the same clock."
        )
    for spans in poses:
        usable &= spans.cover(colours)
        if not usable.any():
            raise InputError(
                f"{spans} has no pose at the time of any frame of {_describe(colour[0], colours)}. "
                "Record poses with the images, by the same clock, and at least once a second."
            )
    return Timeline(
        colours[usable], colour_places[usable], depth_places[partners[usable]], len(colours)
    )


def _sorted(stamps: Sequence[int]) -> tuple[Ints, Ints]:
    values = np.array(stamps, np.int64)
    places = np.argsort(values, kind="stable")
    return values[places], places


def _nearest(colours: Ints, depths: Ints) -> Ints:
    """For each colour image, a depth image. Those that share a stamp are paired in turn."""
    after = np.searchsorted(depths, colours)
    early, late = depths[np.maximum(after - 1, 0)], depths[np.minimum(after, len(depths) - 1)]
    stamps = np.where(colours - early <= late - colours, early, late)
    turn = np.arange(len(colours)) - np.searchsorted(colours, colours)
    first, end = np.searchsorted(depths, stamps), np.searchsorted(depths, stamps, side="right")
    partners: Ints = np.minimum(first + turn, end - 1)
    return partners


def _period(stamps: Ints) -> float:
    steps = np.diff(stamps)
    steps = steps[steps > 0]
    return float(np.median(steps)) if steps.size else np.inf


def _describe(name: str, stamps: Ints) -> str:
    return f"{name} ({stamps.min() / 1e9:.2f} to {stamps.max() / 1e9:.2f} s)"
