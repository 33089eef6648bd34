"""The `learn` command.

It made the presets' models, in presets/learned. The first line ran for each type of room:

    cos-search learn --room kitchen --models-only --force --out ithor/kitchen.yaml
    cos-search learn --houses houses.jsonl.gz --models-only --force --out coco.yaml
"""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.errors import InputError

if TYPE_CHECKING:
    from cos_search.config import Config, TargetModel
    from cos_search.models.correlation import Curve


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
    houses: Annotated[
        Path | None,
        typer.Option(
            help="Learn under COCO's names from the rooms and a ProcTHOR file's odd houses."
        ),
    ] = None,
    models_only: Annotated[
        bool, typer.Option("--models-only", help="Write the new models and no other setting.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace --out if it exists.")] = False,
) -> None:
    """Learn each class's heights and landmarks from example scenes, and write a config."""
    from cos_search.config import Config
    from cos_search.files import check_absent
    from cos_search.learning.fit import fit_models
    from cos_search.learning.ithor import COCO_NAMES
    from cos_search.learning.survey import MIN_SCENES, respelled
    from cos_search.learning.table import read_surveys
    from thor_bridge.surveys.rooms import room_surveys

    coco = coco or houses is not None
    if (csv is not None) + (room is not None) + coco > 1:
        raise InputError("Give only one of a CSV file, --room, and --coco or --houses.")
    given, kind = (csv, "table") if csv else (houses, "houses")
    if given and os.path.realpath(given.expanduser()) == os.path.realpath(out.expanduser()):
        raise InputError(f"--out would replace the {kind} {given}. Choose another path.")
    if not force:
        check_absent(out)
    source = config or ("coco" if coco else room and f"ithor/{room}")
    base = Config.open(source) if source else Config()
    detected = set(base.detector.classes)
    if coco:
        classes = {_spelled(name, base) for name in COCO_NAMES.values()}
        models, scenes = _coco_models(houses, base)
        landmarks = set[str]()
    else:
        surveys = read_surveys(csv) if csv else room_surveys(room)
        surveys = respelled(surveys, [*base.learned, *base.detector.classes])
        classes, scenes = {name for survey in surveys for name in survey}, len(surveys)
        landmarks = classes if csv or not detected else classes & detected
        models = fit_models(surveys, classes, landmarks)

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
    typer.echo(f"Wrote {len(models)} models from {scenes} scenes to {out}.")


def _coco_models(file: Path | None, base: "Config") -> tuple[dict[str, "TargetModel"], int]:
    """The models, and from how many homes. A file's even houses are kept for the benchmark."""
    from cos_search.learning.ithor import COCO_NAMES
    from cos_search.learning.neighbours import fit_homes
    from thor_bridge.house.procthor import read_houses
    from thor_bridge.surveys.homes import LANDMARKS, house_home, room_homes

    landmarks = [name for name in LANDMARKS if base.knows(name) or not base.detector.classes]
    usable = (
        read_houses(file, lambda error: typer.echo(f"Skipped: {error}", err=True)) if file else []
    )
    houses = [house for house in usable if house.number % 2]
    homes = [house_home(house, landmarks) for house in houses] + room_homes(landmarks)
    models = fit_homes(homes, set(COCO_NAMES.values()))
    return {_spelled(name, base): model for name, model in models.items()}, len(homes)


def _spelled(name: str, base: "Config") -> str:
    return base.class_name(name) if base.knows(name) else name


def _summary(name: str, model: "TargetModel") -> str:
    height = max(model.heights, key=model.heights.__getitem__)
    landmarks = ", ".join(_described(*each) for each in model.correlations.items())
    return f"{name}: most often {height:g} m up; landmarks: {landmarks or 'none'}"


def _described(landmark: str, curve: "Curve") -> str:
    if curve.trust < 1:
        return f"{landmark} ({curve.trust:.0%})"
    draws = max(curve.weights) * min(curve.weights) > 1  # The weight far from it is about 1.
    return f"{landmark} ({'near' if draws else 'far'})"
