"""The `train` command."""

from pathlib import Path
from typing import Annotated

import typer


def train(
    data: Annotated[Path, typer.Argument(help="A YOLO data set's data.yaml, or its folder.")],
    out: Annotated[Path, typer.Option(help="A new folder for the model.")] = Path("detector"),
    weights: Annotated[
        Path | None, typer.Option(help="A local .pt file to start from. Default: from scratch.")
    ] = None,
    width: Annotated[
        float, typer.Option(min=0.05, max=1.25, help="Of a new network: 0.25 is YOLOv5n, 0.5 s.")
    ] = 0.25,
    size: Annotated[int, typer.Option(min=64, max=2048, help="Pixels on a side.")] = 320,
    epochs: Annotated[int, typer.Option(min=1, help="Passes over the images.")] = 100,
    minutes: Annotated[
        float | None, typer.Option(min=0.01, help="Train for this long, in place of --epochs.")
    ] = None,
    batch: Annotated[int, typer.Option(min=1, max=1024, help="Images at a time.")] = 8,
    quick: Annotated[
        bool, typer.Option("--quick", help="Settings for a short run on the embedded simulator.")
    ] = False,
    device: Annotated[str, typer.Option(help="cpu, or a GPU's number.")] = "cpu",
    seed: Annotated[int, typer.Option(min=0, max=2**31, help="Sets the random draws.")] = 0,
) -> None:
    """Train YOLOv5 through ultralytics, and export it to ONNX. Nothing is downloaded."""
    from cos_search.training import training
    from cos_search.training.dataset import DataSet

    weights = weights.expanduser() if weights else None
    recipe = training.Recipe(size, epochs, batch, width, minutes, weights, quick, device, seed)
    score = training.train(DataSet(data), recipe, out.expanduser())
    typer.echo(f"Wrote {out / 'model.onnx'}, with mAP50 {score:.2f}. Next, calibrate it.")
