"""The part of an array that differs from an earlier edition of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cos_search.arrays import Bools, Ints


def reframed(array: NDArray[Any], start: Ints | int, shape: Ints | tuple[int, ...]) -> NDArray[Any]:
    """A copy of `shape` rows and columns from `start` on, with zeros beyond the array's edges."""
    copy = np.zeros((*shape, *array.shape[2:]), array.dtype)
    low = np.maximum(start, (0, 0))
    high = np.maximum(np.minimum(np.add(start, shape), array.shape[:2]), low)
    copy[slices(np.array([low, high]) - start)] = array[slices(np.array([low, high]))]
    return copy


def changes(one: NDArray[Any], other: NDArray[Any]) -> Bools:
    """Where two arrays with the same first corner differ, if both go on with zeros."""
    if one.shape != other.shape:
        shape = np.maximum(one.shape, other.shape)
        one, other = reframed(one, 0, shape), reframed(other, 0, shape)
    return np.asarray(one != other)


def window_of(mask: Bools) -> Ints | None:
    """(2, 2) the first row and column that are set and those past the last, if there are any."""
    rows, columns = np.flatnonzero(mask.any(axis=1)), np.flatnonzero(mask.any(axis=0))
    return np.array([(rows[0], columns[0]), (rows[-1] + 1, columns[-1] + 1)]) if len(rows) else None


def widened(window: Ints, by: int, shape: Ints | tuple[int, ...]) -> Ints:
    """With so many more rows and columns all round, as far as an array of `shape` has them."""
    return np.asarray(np.clip(window + np.array([[-by], [by]]), 0, shape))


def slices(window: Ints) -> tuple[slice, ...]:
    """What indexes a window."""
    return tuple(map(slice, *window))
