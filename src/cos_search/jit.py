"""Numba compilation that keeps a function's type annotations."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.dispatcher import Dispatcher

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
    function.__qualname__ += f"_{_checksum(function):08x}"
    return cast(Function, numba.njit(cache=True, error_model="numpy", **options)(function))


def _checksum(function: Function) -> int:
    """Of all that is compiled into a kernel. Its cache is named after it, and so after this.

    Numba itself checks only the kernel's own file, and not the constants and kernels that this
    imports. Nor can it read an old index that names a class which has since moved.
    """
    parts = [Path(function.__code__.co_filename).read_bytes()]
    for value in function.__globals__.values():
        if isinstance(value, Dispatcher):
            parts.append(value.py_func.__qualname__.encode())
        elif isinstance(value, np.ndarray):
            parts.append(value.tobytes())
        elif isinstance(value, int | float | tuple):
            parts.append(repr(value).encode())
    return zlib.crc32(b"".join(parts))
