"""The `find` command."""

import math
import re
from typing import Annotated

import typer

from cos_search.errors import InputError

MAX_COORDINATE = 1e8


def find(
    target: Annotated[str, typer.Argument(help="The class to find, such as cup.")],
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
) -> None:
    """Send a goal to a running stack and show its progress. Ctrl-C cancels the search."""
    from cos_search.cli.progress import show_progress
    from cos_search.ros.interfaces import ensure_interfaces

    if not all(map(math.isfinite, (wait, time_limit, stand_off))):
        raise InputError("--wait, --time-limit and --stand-off take finite numbers.")
    corners = _parse_area(area) if area else []
    ensure_interfaces()
    # These import only once the interfaces are built.
    from cos_search_ros.action import FindObject
    from cos_search_ros.msg import Hint
    from geometry_msgs.msg import Point32

    from cos_search.ros.client import SearchClient

    hints = [
        Hint(relation=relation, landmark=landmark, distance=distance)
        for relation, given in ((Hint.NEAR, near), (Hint.FAR, far))
        for landmark, distance in map(_parse_hint, given or [])
    ]
    goal = FindObject.Goal(
        target=_as_utf8(target), hints=hints, max_steps=max_steps, time_limit=time_limit
    )
    goal.area.points, goal.stand_off = [Point32(x=x, y=y) for x, y in corners], stand_off
    with SearchClient(_as_utf8(namespace)) as client, show_progress(target) as on_progress:
        client.connect(wait)
        if forget:
            typer.echo(client.call("memory/clear", wait), err=True)
        try:
            outcome = client.find(goal, on_progress)
        except KeyboardInterrupt as stop:
            typer.echo(str(stop))  # The planner's result, which comes once the robot has stopped.
            raise
    typer.echo(outcome.message)
    raise typer.Exit(0 if outcome.found else 1)


def _parse_hint(text: str) -> tuple[str, float]:
    landmark, _, metres = text.partition(":")
    try:
        return _as_utf8(landmark), float(metres or 0)
    except ValueError:
        raise InputError(f"Write the hint {text!r} as CLASS or CLASS:METRES.") from None


def _parse_area(text: str) -> list[tuple[float, float]]:
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,;()\[\]]+", text)]
        corners = list(zip(numbers[::2], numbers[1::2], strict=True))
    except ValueError:
        corners = []
    if len(corners) < 2 or not all(abs(number) < MAX_COORDINATE for number in numbers):
        raise InputError(f'Write the area {text[:80]!r} as corners in metres: "X,Y X,Y ...".')
    if len(corners) == 2:
        (left, bottom), (right, top) = corners
        return [(left, bottom), (right, bottom), (right, top), (left, top)]
    return corners


def _as_utf8(text: str) -> str:
    """rclpy crashes on the surrogates that stand for undecodable bytes in an argument."""
    return text.encode(errors="replace").decode()
