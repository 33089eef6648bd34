"""The `find` command."""

import json
import math
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.cli.photos import save_photo
from cos_search.cli.view import File, Live, viewing
from cos_search.errors import InputError
from cos_search.names import as_utf8, printable

if TYPE_CHECKING:
    from cos_search.outcome import Outcome

MAX_COORDINATE = 1e8
MAX_TITLE = 60


def find(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CLASS...",
            help='The classes to find in one trip, such as cup "cell phone". --again needs none.',
        ),
    ] = None,
    any_one: Annotated[
        bool, typer.Option("--any", help="End at the first find, and not when all are found.")
    ] = False,
    near: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[TARGET=]CLASS[:METRES]",
            help="A class that each target is near, or that one is. May be repeated.",
        ),
    ] = None,
    far: Annotated[
        list[str] | None,
        typer.Option(metavar="[TARGET=]CLASS[:METRES]", help="A class that it is far from."),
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
        bool, typer.Option("--again", help="Not those last found: go on with that search.")
    ] = False,
    photo: Annotated[
        Path | None,
        typer.Option(
            help="A file or folder for the photograph. Default: TARGET.jpg. With several targets, "
            "each one's name is added to the file's."
        ),
    ] = None,
    as_json: Annotated[
        bool,
        typer.Option(
            "--json",
            help="Print only a JSON list of target, found, position, confidence, steps, distance, "
            "message and photo.",
        ),
    ] = False,
    stand_off: Annotated[
        float, typer.Option(min=0, help="End within this many metres. 0 takes the config's.")
    ] = 0.0,
    forget: Annotated[
        bool, typer.Option("--forget", help="First clear all that earlier searches saw.")
    ] = False,
    max_steps: Annotated[
        int,
        typer.Option(
            min=0, max=2**32 - 1, help="The step limit. 0 takes the config's for each target."
        ),
    ] = 0,
    time_limit: Annotated[float, typer.Option(min=0, help="Seconds. 0 sets no limit.")] = 0.0,
    namespace: Annotated[str, typer.Option(help="The planner's ROS namespace.")] = "",
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for the planner.")] = 10.0,
    view: Live = False,
    save_view: File = None,
) -> None:
    """Send a goal to a running stack and show its progress. Ctrl-C cancels the search."""
    from cos_search.cli.progress import show_progress
    from cos_search.drawing.scene import plain_text
    from cos_search.drawing.viewer.stream import check_view
    from cos_search.outcome import listed
    from cos_search.ros.interfaces.build import ensure_interfaces

    if not all(map(math.isfinite, (wait, time_limit, stand_off, exclude_radius))):
        raise InputError("--wait, --time-limit, --stand-off and --exclude-radius must be finite.")
    names = [as_utf8(name) for name in targets or [] if name]
    if not (names or again):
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

    from cos_search.ros.client import SearchClient, SearchInterrupted
    from cos_search.ros.watcher import watching

    hints = [
        Hint(relation=relation, landmark=landmark, distance=distance, target=target)
        for relation, given in ((Hint.NEAR, near), (Hint.FAR, far))
        for target, landmark, distance in map(_parse_hint, given or [])
    ]
    goal = FindObject.Goal(
        targets=names, any_one=any_one, hints=hints, max_steps=max_steps, time_limit=time_limit
    )
    goal.area.points, goal.stand_off = [Point32(x=x, y=y) for x, y in corners], stand_off
    goal.exclude = [Point(x=x, y=y) for x, y in excluded]
    goal.exclude_radius, goal.again = exclude_radius, again
    sought = plain_text(listed(names, "or" if any_one else "and"), MAX_TITLE) or "another"
    several = len(names) != 1
    # A live view waits for Enter as it closes, so the results come first.
    with ExitStack() as until_the_end:
        with SearchClient(as_utf8(namespace)) as client:
            client.connect(wait)
            if forget:
                typer.echo(client.call("memory/clear", wait), err=True)
            if again:
                typer.echo("Going on, and turning down what was found of these classes.", err=True)
            viewer = until_the_end.enter_context(viewing(view, save_view))
            try:
                with (
                    show_progress(sought, several=several) as show,
                    watching(client, viewer, show) as on_progress,
                ):
                    outcome = client.find(
                        goal, on_progress, _announce if several else lambda _: None
                    )
            except SearchInterrupted as stop:
                # The planner's result, which comes once the robot has stopped.
                if as_json or len(stop.outcome.each) > 1:
                    _report(stop.outcome, photo, as_json)
                else:
                    typer.echo(printable(stop.outcome.message))
                raise
        _report(outcome, photo, as_json)
    raise typer.Exit(0 if outcome.found else 1)


def _announce(find: "Outcome") -> None:
    # Unlike typer's echo, this goes above the live line of progress.
    print(printable(find.message), file=sys.stderr, flush=True)


def _report(outcome: "Outcome", photo: Path | None, as_json: bool) -> None:
    outcomes = outcome.each or (outcome,)
    saved = [save_photo(each.photo, each.target, photo, len(outcomes) > 1) for each in outcomes]
    if as_json:
        typer.echo(json.dumps(list(map(_record, outcomes, saved))))
        return
    parts = [list(_lines(*pair)) for pair in zip(outcomes, saved, strict=True)]
    lines = parts[0]
    if len(outcomes) > 1:
        lines = [outcome.message]
        for first, *more in parts:
            lines += [f"  {first}", *(f"    {line}" for line in more)]
        missing = [each.target for each in outcomes if not each.found]
        if not outcome.found and 0 < len(missing) < len(outcomes):
            lines.append(f"To go on with the rest: cos-search find --again {shlex.join(missing)}")
    for line in lines:
        typer.echo(printable(line))


def _lines(outcome: "Outcome", photo: Path | None) -> Iterator[str]:
    from cos_search.outcome import format_chance, format_point

    yield outcome.message
    for position, chance in outcome.runners_up:
        yield f"Runner-up at {format_point(position)}, {format_chance(chance)} likely."
    if photo:
        yield f"Saved a photograph of {'it' if outcome.found else 'that guess'} as {photo}."


def _record(outcome: "Outcome", photo: Path | None) -> dict[str, object]:
    return {
        "target": outcome.target,
        "found": outcome.found,
        "position": outcome.position and [round(value, 3) for value in outcome.position],
        "confidence": round(outcome.confidence, 4),
        "steps": outcome.steps,
        "distance": round(outcome.distance, 2),
        "message": outcome.message,
        "photo": photo and str(photo),
    }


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


def _parse_hint(text: str) -> tuple[str, str, float]:
    target, _, hint = as_utf8(text).rpartition("=")
    landmark, _, metres = hint.partition(":")
    try:
        return target, landmark, float(metres or 0)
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
