"""The `learn` command."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.errors import InputError

if TYPE_CHECKING:
    from cos_search.config import TargetModel


def learn(
    csv: Annotated[
        Path | None,
        typer.Argument(help="A table of scene, class, x, y, z. Default: iTHOR's training scenes."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The config to write.")] = Path("learned.yaml"),
    config: Annotated[
        str | None, typer.Option(help="The preset or file to add the models to.")
    ] = None,
    room: Annotated[
        str | None, typer.Option(help="Only kitchen, living_room, bedroom or bathroom scenes.")
    ] = None,
    coco: Annotated[
        bool, typer.Option("--coco", help="Join the scenes into houses, under COCO's names.")
    ] = False,
    models_only: Annotated[
        bool, typer.Option("--models-only", help="Write the new models and no other setting.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace --out if it exists.")] = False,
) -> None:
    """Learn each class's heights and landmarks from example scenes, and write a config."""
    from cos_search.config import Config
    from cos_search.files import check_absent
    from cos_search.learning.fit import fit_models
    from cos_search.learning.ithor import COCO_NAMES, coco_surveys, room_surveys, shows_from_afar
    from cos_search.learning.survey import MIN_SCENES, respelled
    from cos_search.learning.table import read_surveys

    if (csv is not None) + (room is not None) + coco > 1:
        raise InputError("Give only one of a CSV file, --room and --coco.")
    if csv and os.path.realpath(csv.expanduser()) == os.path.realpath(out.expanduser()):
        raise InputError(f"--out would replace the table {csv}. Choose another path.")
    if not force:
        check_absent(out)
    surveys = read_surveys(csv) if csv else coco_surveys() if coco else room_surveys(room)
    source = config or ("coco" if coco else room and f"ithor/{room}")
    base = Config.open(source) if source else Config()

    surveys = respelled(surveys, [*base.learned, *base.detector.classes])
    classes = set(COCO_NAMES.values() if coco else (name for s in surveys for name in s))
    detected = set(base.detector.classes)
    landmarks = classes if csv or not detected else classes & detected
    if coco:
        landmarks = {name for name in landmarks if shows_from_afar(base.rates(name))}
    # In houses joined from rooms, a ring would only learn how far apart the rooms were put.
    models = fit_models(surveys, classes, landmarks, rings=not coco)

    changes = {"learned": {name: model.model_dump() for name, model in models.items()}}
    unrated = sorted(landmarks - detected)
    if models_only:
        Config().updated(changes).save(out, only={"version", "learned"})
    else:
        rates = dict.fromkeys(unrated, base.detector.default.model_dump())
        base.updated({**changes, "detector": {"classes": rates}}).save(out)

    for name, model in models.items():
        typer.echo(_summary(name, model))
    if rare := sorted(classes - set(models)):
        typer.echo(f"No model, being in fewer than {MIN_SCENES} scenes: {', '.join(rare)}.")
    if unrated and not models_only:
        typer.echo(f"Given default rates, to check under detector.classes: {', '.join(unrated)}.")
    typer.echo(f"Wrote {len(models)} models from {len(surveys)} scenes to {out}.")


def _summary(name: str, model: "TargetModel") -> str:
    height = max(model.heights, key=model.heights.__getitem__)
    landmarks = ", ".join(f"{key} ({curve.trust:.0%})" for key, curve in model.correlations.items())
    return f"{name}: most often {height:g} m up; landmarks: {landmarks or 'none'}"
