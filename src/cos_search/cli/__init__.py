"""The `cos-search` program. Commands import what they need as they run, so it starts quickly."""

import sys
from typing import Annotated

import typer

from cos_search import __version__
from cos_search.cli.bench.command import bench
from cos_search.cli.calibrate import calibrate
from cos_search.cli.collect import collect
from cos_search.cli.demo.command import demo
from cos_search.cli.detect import detect
from cos_search.cli.doctor import doctor
from cos_search.cli.find import find
from cos_search.cli.learn import learn
from cos_search.cli.replay import replay
from cos_search.cli.train import train
from cos_search.cli.where import where
from cos_search.errors import InputError
from cos_search.names import printable

# Without Rich's formatting, nothing that a user types can be read as markup.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo)
app.command()(find)
app.command()(where)
app.command()(replay)
app.command()(doctor)
app.command()(bench)
app.command()(learn)
app.command()(detect)
app.command()(collect)
app.command()(train)
app.command()(calibrate)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"cos-search {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Find a small object with a robot, guided by the larger ones that it tends to be near."""


def main() -> None:
    """Run a command. Bad input ends it with one line and exit status 2."""
    try:
        app(prog_name="cos-search")
    except InputError as error:
        typer.echo(f"Error: {printable(str(error))}", err=True)
        sys.exit(2)
