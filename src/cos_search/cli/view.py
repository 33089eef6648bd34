"""The options that show a search in Rerun, which `demo`, `find` and `replay` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.drawing.fuse import Fuse
from cos_search.names import printable

if TYPE_CHECKING:
    from cos_search.drawing.viewer.view import RerunView

Live = Annotated[
    bool, typer.Option("--view", help="Watch in a browser, with Rerun. Needs the view extra.")
]
File = Annotated[
    Path | None,
    typer.Option("--save-view", metavar="FILE.rrd", help="Save what --view would show."),
]


@contextmanager
def viewing(live: bool, file: Path | None) -> Iterator["RerunView | None"]:
    """The view, if either option asks for one. A browser has time to load it first."""
    if not (live or file):
        yield None
        return
    from cos_search.drawing.viewer.stream import open_stream

    with open_stream(live, file, _say) as stream:
        from cos_search.drawing.viewer.view import RerunView

        view = RerunView(stream.recording, Fuse(_say))
        stream.await_viewer()
        yield view


def _say(sentence: str) -> None:
    typer.echo(printable(sentence), err=True)
