"""The one error that bad input raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Puts a file's or a topic's name before the errors raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
