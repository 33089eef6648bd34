"""The `detect` command."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.cli.options import parse_intrinsics
from cos_search.errors import InputError

if TYPE_CHECKING:
    from cos_search.imaging.frame import Box
    from cos_search.models.geometry import Point


def detect(
    image: Annotated[Path, typer.Argument(help="A colour image.")],
    model: Annotated[
        str, typer.Option(help="A YOLO .onnx or .pt file, or a Hugging Face name or folder.")
    ],
    depth: Annotated[
        Path | None, typer.Option(help="Aligned depth: a 16-bit PNG or PGM in mm, or .npy.")
    ] = None,
    intrinsics: Annotated[
        str | None, typer.Option(metavar="FX,FY,CX,CY", help="In pixels of the colour image.")
    ] = None,
    config: Annotated[
        str | None, typer.Option(help="A preset or config file, for aliases and thresholds.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list alone.")] = False,
    benchmark: Annotated[
        bool, typer.Option("--benchmark", help="Time the detector against bare inference instead.")
    ] = False,
    rounds: Annotated[int, typer.Option(min=1, max=10_000, help="Rounds of --benchmark.")] = 30,
) -> None:
    """List the objects in an image, and with depth their places in the optical frame."""
    from cos_detector import Detector
    from cos_detector.projection import locate
    from cos_detector.timing import compare_speed
    from cos_search.config import Config
    from cos_search.imaging.images import check_aligned, read_colour, read_depth

    if (depth is None) != (intrinsics is None):
        raise InputError("Positions need both --depth and --intrinsics. Give both or neither.")
    if benchmark and as_json:
        raise InputError("--benchmark prints a table. Leave out --json.")
    camera = None if intrinsics is None else parse_intrinsics(intrinsics)
    colour, metres = read_colour(image), None if depth is None else read_depth(depth)
    if metres is not None:
        check_aligned(colour, metres)
    settings = Config.open(config).detector if config else None
    detector = Detector(model, settings)
    if detector.doubt:
        typer.echo(f"Warning: {detector.doubt}", err=True)
    if settings and (lacking := [name for name in settings.classes if name not in detector.names]):
        typer.echo(
            f"Warning: {model} has no class for {', '.join(lacking)}. "
            "Use other weights, or rename its classes under detector.aliases.",
            err=True,
        )
    if benchmark:
        typer.echo("\n".join(compare_speed(detector, Path(model), colour, rounds)))
        return

    found = []
    for box in detector.detect(colour):
        position = None
        if metres is not None and camera:
            position = locate(box, metres, camera, colour.shape)
            if position is None:
                typer.echo(f"Warning: {depth} has no valid depth in a {box.label!r} box.", err=True)
        found.append((box, position))
    if as_json:
        typer.echo(json.dumps([_record(*each) for each in found]))
    else:
        typer.echo("\n".join(_line(*each) for each in found) or "Nothing was detected.")


def _record(box: "Box", position: "Point | None") -> dict[str, object]:
    return {
        "label": box.label,
        "score": round(box.score, 4),
        "box": [round(edge, 2) for edge in box.corners],
        "position": position and [round(metres, 4) for metres in position],
    }


def _line(box: "Box", position: "Point | None") -> str:
    label = box.label if box.label.isprintable() else repr(box.label)
    line = f"{label:<16} {box.score:.2f}  box" + "".join(f" {edge:4.0f}" for edge in box.corners)
    return line + ("  at {:.2f} {:.2f} {:.2f} m".format(*position) if position else "")
