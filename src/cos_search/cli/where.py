"""The `where` command."""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.cli.options import warn_of_unused
from cos_search.cli.photos import save_photo
from cos_search.errors import InputError
from cos_search.names import as_utf8, printable

if TYPE_CHECKING:
    from cos_search.belief.sighting import Sighting


def where(
    context: typer.Context,
    target: Annotated[str, typer.Argument(help="The class to ask about, such as cup.")],
    memory: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Read a saved memory, and ask no node. Needs no ROS."),
    ] = None,
    config: Annotated[
        str, typer.Option(help="With --memory: the preset or config file of its searches.")
    ] = "coco",
    photo: Annotated[
        Path | None,
        typer.Option(help="A file or folder for the photograph. Default: TARGET.jpg."),
    ] = None,
    as_json: Annotated[
        bool,
        typer.Option(
            "--json",
            help="Print only a JSON list of target, position, age, chance, chance_then and photo.",
        ),
    ] = False,
    namespace: Annotated[str, typer.Option(help="The belief node's ROS namespace.")] = "",
    wait: Annotated[float, typer.Option(min=0, help="Seconds to wait for that node.")] = 10.0,
) -> None:
    """Say where a class was last seen, from memory. The robot does not move."""
    from cos_search.belief.sighting import sighting_sentences

    if not math.isfinite(wait):
        raise InputError("--wait must be finite.")
    unused = ("namespace", "wait") if memory else ("config",)
    warn_of_unused(context, lambda name: name not in unused)
    target = as_utf8(target)
    sightings = _read(target, memory, config) if memory else _ask(target, namespace, wait)
    saved = save_photo(sightings[0].photo, sightings[0].target, photo) if sightings else None
    if as_json:
        records = [_record(each, None if n else saved) for n, each in enumerate(sightings)]
        typer.echo(json.dumps(records))
    else:
        answer, *others = sighting_sentences(target, sightings)
        for line in answer, *([f"Saved a photograph of it as {saved}."] if saved else []), *others:
            typer.echo(printable(line))
    raise typer.Exit(0 if sightings else 1)


def _read(target: str, file: Path, config: str) -> list["Sighting"]:
    from cos_search import Config, Memory

    memory = Memory()
    memory.load(file)
    return memory.last_seen(target, Config.open(config))


def _ask(target: str, namespace: str, wait: float) -> list["Sighting"]:
    from cos_search.ros.interfaces.build import ensure_interfaces

    ensure_interfaces()
    from cos_search.ros.client import SearchClient  # It imports only once they are built.

    with SearchClient(as_utf8(namespace)) as client:
        return client.last_seen(target, wait)


def _record(sighting: "Sighting", photo: Path | None) -> dict[str, object]:
    return {
        "target": sighting.target,
        "position": [round(value, 3) for value in sighting.position],
        "age": round(sighting.age, 1),
        "chance": round(sighting.chance, 4),
        "chance_then": round(sighting.chance_then, 4),
        "photo": photo and str(photo),
    }
