"""Explains the pause while Numba compiles."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer
from numba.core import event


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, _: object) -> None:
        if not self.announced:
            typer.echo("Compiling the search with Numba. Later runs reuse the result.", err=True)
            self.announced = True

    def on_end(self, _: object) -> None:
        """Numba requires this method, and the end needs no comment."""


@contextmanager
def announce_compilation() -> Iterator[None]:
    """Say so, once, if a kernel has to be compiled because it is not in the cache."""
    with event.install_listener("numba:compile", _Announcer()):
        yield
