"""Options that a command was given, and has no use for."""

from collections.abc import Callable

import typer


def warn_of_unused(context: typer.Context, is_used: Callable[[str], bool]) -> None:
    """Or a researcher would report figures for a --model or a --seed that played no part.

    `is_used` takes the name of the command's argument.
    """
    for option in context.command.params:
        name = option.name or ""
        source = context.get_parameter_source(name)
        if source and source.name == "COMMANDLINE" and not is_used(name):
            typer.echo(f"Warning: {option.opts[0]} has no effect on this kind of run.", err=True)
