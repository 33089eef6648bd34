"""A fault in a view must not end the search that it shows."""

from collections.abc import Callable
from types import TracebackType


class Fuse:
    """A `with` block that an exception ends quietly, but for one warning at the first."""

    def __init__(self, warn: Callable[[str], object]) -> None:
        self._warn, self._has_warned = warn, False

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if isinstance(error, Exception) and not self._has_warned:
            self._has_warned = True
            self._warn(f"The view failed with {error!r}. The search goes on.")
        return isinstance(error, Exception)
