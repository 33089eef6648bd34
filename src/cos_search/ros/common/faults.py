"""Whatever ends a search early, with the FindObject status that names it."""

from collections.abc import Iterator
from contextlib import contextmanager

from cos_search.errors import InputError


class Fault(Exception):
    """A status code, and a sentence that a person can act on."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@contextmanager
def blamed_on(status: int) -> Iterator[None]:
    """Gives a status to any bad input met inside."""
    try:
        yield
    except InputError as error:
        raise Fault(status, str(error)) from None
