"""The searches of a run in houses."""

import itertools
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.evaluation.houses.rows import SEPARATOR, Episode
from cos_search.names import resolve
from thor_bridge.house import HouseSimulator
from thor_bridge.house.procthor import House, read_houses

# The remainders of a split's house numbers, divided by two. The rooms call reporting validation.
SPLITS = {"training": (1,), "reporting": (0,), "validation": (0,), "all": (0, 1)}


def split_named(name: str) -> str:
    """One spelling for each split."""
    return resolve(name, SPLITS, "split").replace("validation", "reporting")


def read_split(path: Path, split: str, on_fault: Callable[[str], None]) -> list[House]:
    """The houses of a split that can be read. A file's only house is in every split."""
    faults: list[InputError] = []

    def skip(fault: InputError) -> None:
        faults.append(fault)
        on_fault(str(fault))

    houses = read_houses(path, skip)
    is_single = len(houses) + len(faults) == 1
    return [house for house in houses if is_single or house.number % 2 in SPLITS[split]]


def list_episodes(
    houses: Sequence[House],
    config: Config,
    count: int,
    on_fault: Callable[[str], None],
    per_goal: int = 1,
) -> list[Episode]:
    """Each house in turn, and in each its targets in turn, so that a longer list begins the same.

    It is empty if no house can be used. Houses that it does not reach are not looked at.
    """
    usable = list(itertools.islice(_with_targets(houses, config, per_goal, on_fault), count))
    episodes = (
        Episode(number, _goal(targets, visit, per_goal), _seed(number, visit))
        for visit in range(count)
        for number, targets in usable
    )
    return list(itertools.islice(episodes, count))


def _with_targets(
    houses: Iterable[House], config: Config, least: int, on_fault: Callable[[str], None]
) -> Iterator[tuple[int, list[str]]]:
    for house in houses:
        try:
            targets = sorted(HouseSimulator(house, config).targets)
        except InputError as error:
            on_fault(str(error))
            continue
        if len(targets) >= least:
            yield house.number, np.random.default_rng(house.number).permutation(targets).tolist()
        elif targets:
            on_fault(f"{house.source}: it has only {len(targets)} of the {least} targets needed.")
        else:
            on_fault(f"{house.source}: it has no small, rare object that this camera can see.")


def _goal(targets: list[str], first: int, count: int) -> str:
    return SEPARATOR.join(targets[(first + i) % len(targets)] for i in range(count))


def _seed(house: int, visit: int) -> int:
    return zlib.crc32(f"{house} {visit}".encode()) % 10**9  # Short enough for any spreadsheet.
