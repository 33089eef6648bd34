"""Numba compilation that keeps a function's type annotations."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile at first use and cache on disk. The GIL is released, so a node's timers go on."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def inline(function: Function) -> Function:
    """Compile into each calling kernel, which saves counting references to array arguments."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
