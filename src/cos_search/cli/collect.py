"""The `collect` command."""

from pathlib import Path
from typing import Annotated

import typer


def collect(
    out: Annotated[Path, typer.Option(help="A new folder for the data set.")] = Path("dataset"),
    room: Annotated[
        str | None, typer.Option(help="Train for a kitchen, living_room, bedroom or bathroom.")
    ] = None,
    config: Annotated[
        str | None, typer.Option(help="A preset or file with the classes. Default: the room's.")
    ] = None,
    images: Annotated[int, typer.Option(min=1, max=900_000, help="Images to train on.")] = 2000,
    size: Annotated[int, typer.Option(min=32, max=2048, help="Pixels on a side.")] = 320,
    aimed: Annotated[
        float, typer.Option(min=0, max=1, help="The share of views aimed at a near object.")
    ] = 0.9,
    seed: Annotated[int, typer.Option(min=0, help="Sets the poses.")] = 0,
    sim: Annotated[str, typer.Option(help="The simulator.")] = "embedded",
) -> None:
    """Write a YOLO data set from random poses in a simulator's training scenes."""
    from contextlib import closing

    from cos_search.cli.simulators import BACKENDS
    from cos_search.names import resolve
    from cos_search.training import collection
    from cos_search.training.views import Tour, room_config, split_scenes

    with closing(BACKENDS[resolve(sim, BACKENDS, "simulator")]()) as backend:
        scenes = split_scenes(backend, room)
        tour = Tour(backend, room_config(room, config), seed, aimed)
        counts = collection.collect(tour, scenes, out.expanduser(), images, size)
    for name, count in counts.items():
        typer.echo(f"{name}: {count} boxes")
    typer.echo(f"Wrote {images} training images. Next, train on {out / 'data.yaml'}.")
