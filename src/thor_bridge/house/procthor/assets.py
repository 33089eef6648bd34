"""The type and the size of each of ProcTHOR's assets, which a house only names."""

import functools
import gzip
import json
from pathlib import Path

import numpy as np

from cos_search.arrays import Floats
from cos_search.errors import InputError

ASSETS_FILE = Path(__file__).with_name("assets.json.gz")


def asset(name: str) -> tuple[str, Floats]:
    """Its THOR class, and its metres along Unity's x, y and z."""
    if name not in _stored():
        raise InputError(
            f"the asset {name[:60]!r} is not among ProcTHOR's {len(_stored()):,}, so its size is "
            "unknown. Correct the assetId, or remove the object."
        )
    kind, millimetres = _stored()[name]
    return kind, np.array(millimetres) / 1000


@functools.cache
def _stored() -> dict[str, tuple[str, list[int]]]:
    return dict(json.loads(gzip.decompress(ASSETS_FILE.read_bytes()))["assets"])
