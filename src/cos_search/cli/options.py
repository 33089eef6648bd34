"""Options that several commands share, and those that a command has no use for."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import typer

from cos_search.errors import InputError

if TYPE_CHECKING:
    from cos_search.imaging.frame import Intrinsics


def parse_intrinsics(text: str) -> "Intrinsics":
    """The value of --intrinsics."""
    from cos_search.imaging.frame import Intrinsics

    try:
        fx, fy, cx, cy = map(float, text.replace(",", " ").split())
        return Intrinsics(fx, fy, cx, cy)
    except InputError as error:
        raise InputError(f"--intrinsics: {error}") from None
    except ValueError:
        raise InputError(f"Write --intrinsics as fx,fy,cx,cy, not {text[:80]!r}.") from None


def warn_of_unused(context: typer.Context, is_used: Callable[[str], bool]) -> None:
    """Or a researcher would report figures for a --model or a --seed that played no part.

    `is_used` takes the name of the command's argument.
    """
    for name, flag in given_options(context).items():
        if not is_used(name):
            typer.echo(f"Warning: {flag} has no effect on this kind of run.", err=True)


def given_options(context: typer.Context) -> dict[str, str]:
    """The flags on the command line, by their arguments' names."""
    flags = {option.name or "": option.opts[0] for option in context.command.params}
    sources = {name: context.get_parameter_source(name) for name in flags}
    return {name: flags[name] for name, at in sources.items() if at and at.name == "COMMANDLINE"}
