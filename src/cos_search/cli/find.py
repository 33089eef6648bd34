"""The `find` command."""

import math
import re
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.cli.view import File, Live, viewing
from cos_search.errors import InputError
from cos_search.files import file_name, unused_path, write_atomically
from cos_search.names import printable

if TYPE_CHECKING:
    from cos_search.outcome import Outcome

MAX_COORDINATE = 1e8


def find(
    target: Annotated[
        str, typer.Argument(help="The class to find, such as cup. --again needs none.")
    ] = "",
    near: Annotated[
        list[str] | None,
        typer.Option(metavar="CLASS[:METRES]", help="A class that it is near. May be repeated."),
    ] = None,
    far: Annotated[
        list[str] | None,
        typer.Option(metavar="CLASS[:METRES]", help="A class that it is far from."),
    ] = None,
    area: Annotated[
        str,
        typer.Option(
            metavar='"X,Y X,Y ..."',
            help="Search only here: a polygon's corners in the map, or two of a rectangle's.",
        ),
    ] = "",
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="X,Y", help="A place in the map to leave out. May be repeated."),
    ] = None,
    exclude_radius: Annotated[
        float, typer.Option(min=0, help="Metres around each such place.")
    ] = 0.5,
    again: Annotated[
        bool, typer.Option("--again", help="Not the one last found: go on with that search.")
    ] = False,
    photo: Annotated[
        Path | None, typer.Option(help="Where to save the photograph. Default: TARGET.jpg.")
    ] = None,
    stand_off: Annotated[
        float, typer.Option(min=0, help="End within this many metres. 0 takes the config's.")
    ] = 0.0,
    forget: Annotated[
        bool, typer.Option("--forget", help="First clear all that earlier searches saw.")
    ] = False,
    max_steps: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, help="The step limit. 0 takes the config's.")
    ] = 0,
    time_limit: Annotated[float, typer.Option(min=0, help="Seconds. 0 sets no limit.")] = 0.0,
    namespace: Annotated[str, typer.Option(help="The planner's ROS namespace.")] = "",
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for the planner.")] = 10.0,
    view: Live = False,
    save_view: File = None,
) -> None:
    """Send a goal to a running stack and show its progress. Ctrl-C cancels the search."""
    from cos_search.cli.progress import show_progress
    from cos_search.drawing.viewer.stream import check_view
    from cos_search.ros.interfaces.build import ensure_interfaces

    if not all(map(math.isfinite, (wait, time_limit, stand_off, exclude_radius))):
        raise InputError("--wait, --time-limit, --stand-off and --exclude-radius must be finite.")
    if not (target or again):
        raise InputError("Name the class to find, such as `cos-search find cup`.")
    if again and forget:
        raise InputError("--again keeps what was seen, and --forget clears it. Give only one.")
    excluded = [_parse_place(text) for text in exclude or []]
    corners = _parse_area(area) if area else []
    check_view(view, save_view)
    ensure_interfaces()
    # These import only once the interfaces are built.
    from cos_search_ros.action import FindObject
    from cos_search_ros.msg import Hint
    from geometry_msgs.msg import Point, Point32

    from cos_search.ros.client import SearchClient
    from cos_search.ros.watcher import watching

    hints = [
        Hint(relation=relation, landmark=landmark, distance=distance)
        for relation, given in ((Hint.NEAR, near), (Hint.FAR, far))
        for landmark, distance in map(_parse_hint, given or [])
    ]
    goal = FindObject.Goal(
        target=_as_utf8(target), hints=hints, max_steps=max_steps, time_limit=time_limit
    )
    goal.area.points, goal.stand_off = [Point32(x=x, y=y) for x, y in corners], stand_off
    goal.exclude = [Point(x=x, y=y) for x, y in excluded]
    goal.exclude_radius, goal.again = exclude_radius, again
    sought = target or "another"
    # A live view waits for Enter as it closes, so the results come first.
    with ExitStack() as until_the_end:
        with SearchClient(_as_utf8(namespace)) as client:
            client.connect(wait)
            if forget:
                typer.echo(client.call("memory/clear", wait), err=True)
            viewer = until_the_end.enter_context(viewing(view, save_view))
            try:
                with show_progress(sought) as show, watching(client, viewer, show) as on_progress:
                    outcome = client.find(goal, on_progress)
            except KeyboardInterrupt as stop:
                # The planner's result, which comes once the robot has stopped.
                typer.echo(str(stop))
                raise
        _report(outcome, photo or unused_path(Path(f"{file_name(sought)}.jpg")))
    raise typer.Exit(0 if outcome.found else 1)


def _report(outcome: "Outcome", photo: Path) -> None:
    from cos_search.outcome import format_chance, format_point

    typer.echo(printable(outcome.message))
    for position, chance in outcome.runners_up:
        typer.echo(f"Runner-up at {format_point(position)}, {format_chance(chance)} likely.")
    if outcome.photo:
        try:
            write_atomically(photo, outcome.photo)
        except InputError as error:  # The exit status is the search's.
            typer.echo(f"Warning: the photograph is not saved. {error}", err=True)
        else:
            typer.echo(
                f"Saved a photograph of {'it' if outcome.found else 'that guess'} as {photo}."
            )


def _parse_place(text: str) -> tuple[float, float]:
    """A height may follow, so that a place can be pasted from a result."""
    numbers = _numbers(text)
    if len(numbers) not in (2, 3):
        raise InputError(f"Write the place {text[:80]!r} as X,Y in metres.")
    return numbers[0], numbers[1]


def _numbers(text: str) -> list[float]:
    """Empty unless all are coordinates."""
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;()\[\]]+", text)]
    except ValueError:
        return []
    return numbers if all(abs(number) < MAX_COORDINATE for number in numbers) else []


def _parse_hint(text: str) -> tuple[str, float]:
    landmark, _, metres = text.partition(":")
    try:
        return _as_utf8(landmark), float(metres or 0)
    except ValueError:
        raise InputError(f"Write the hint {text!r} as CLASS or CLASS:METRES.") from None


def _parse_area(text: str) -> list[tuple[float, float]]:
    numbers = _numbers(text)
    corners = list(zip(numbers[::2], numbers[1::2], strict=False))
    if len(corners) < 2 or len(numbers) % 2:
        raise InputError(f'Write the area {text[:80]!r} as corners in metres: "X,Y X,Y ...".')
    if len(corners) == 2:
        (left, bottom), (right, top) = corners
        return [(left, bottom), (right, bottom), (right, top), (left, top)]
    return corners


def _as_utf8(text: str) -> str:
    """rclpy crashes on the surrogates that stand for undecodable bytes in an argument."""
    return text.encode(errors="replace").decode()
