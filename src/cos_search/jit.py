"""Numba compilation that keeps a function's type annotations."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
# Single precision, which doubles what a vector instruction does. To mypy it is a plain float.
single = cast(Callable[[float], float], np.float32)


def kernel(function: Function) -> Function:
    """Compile at first use and cache on disk. The GIL is released, so a node's timers go on."""
    return _cached(function, nogil=True)


def inline(function: Function) -> Function:
    """Compile into each calling kernel, which saves counting references to array arguments."""
    return _cached(function, inline="always")


def _cached(function: Function, **options: Any) -> Function:
    # Numba checks only the kernel's own file for changes. The cache is named after the function,
    # so a checksum in the name also covers the files of the compiled functions that it imports.
    # Its own file counts too: an old index cannot be read if it names a class that has moved.
    imported = (getattr(value, "py_func", None) for value in function.__globals__.values())
    functions = filter(inspect.isfunction, [function, *imported])
    files = sorted({item.__code__.co_filename for item in functions})
    checksum = zlib.crc32(b"".join(Path(file).read_bytes() for file in files))
    function.__qualname__ += f"_{checksum:08x}"
    return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))
