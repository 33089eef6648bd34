"""Saving the photographs of `find` and `where`."""

from pathlib import Path

import typer

from cos_search.errors import InputError
from cos_search.files import file_name, unused_path, write_atomically
from cos_search.names import printable


def save_photo(jpeg: bytes, target: str, given: Path | None, several: bool = False) -> Path | None:
    """Gives where it is, if there is one and it could be written. A failure is only a warning.

    `given` is a folder, or a file. That gains the target's name if there are `several`.
    """
    if not jpeg:
        if given:
            typer.echo(f"There is no photograph of {printable(target)} to save.", err=True)
        return None
    try:
        path = _path_for(target, given, several)
        write_atomically(path, jpeg)
    except (InputError, OSError) as error:
        typer.echo(f"Warning: the photograph is not saved. {error}", err=True)
        return None
    return path


def _path_for(target: str, given: Path | None, several: bool) -> Path:
    given = (given or Path()).expanduser()
    if given.is_dir():
        return unused_path(given / f"{file_name(target)}.jpg")
    return given.with_stem(f"{given.stem}-{file_name(target)}") if several else given
