"""The `calibrate` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.cli.options import warn_of_unused
from cos_search.errors import InputError

if TYPE_CHECKING:
    from cos_detector import Detector
    from cos_search.config import Config
    from cos_search.training.calibration import Tally
    from cos_search.training.dataset import DataSet
    from cos_search.training.photographs import Survey


def calibrate(
    context: typer.Context,
    model: Annotated[Path, typer.Option(help="A YOLO file, or a Hugging Face model.")],
    out: Annotated[Path, typer.Option(help="The config to write.")] = Path("calibrated.yaml"),
    frames: Annotated[
        Path | None, typer.Option(help="The data.yaml of labelled frames, in place of a simulator.")
    ] = None,
    photos: Annotated[
        Path | None, typer.Option(help="The data.yaml of labelled photographs, with no depth.")
    ] = None,
    room: Annotated[
        str | None, typer.Option(help="Only kitchen, living_room, bedroom or bathroom scenes.")
    ] = None,
    config: Annotated[
        str | None,
        typer.Option(help="The preset or file to put the rates in. Default: the room's."),
    ] = None,
    views: Annotated[int, typer.Option(min=1, max=100_000, help="Poses in the simulator.")] = 2000,
    size: Annotated[int, typer.Option(min=32, max=2048, help="Pixels on a side.")] = 320,
    seed: Annotated[int, typer.Option(min=0, help="Sets the poses.")] = 0,
    sim: Annotated[str, typer.Option(help="The simulator.")] = "embedded",
    force: Annotated[bool, typer.Option("--force", help="Replace --out if it exists.")] = False,
) -> None:
    """Measure a detector's rates for each class, and write a config."""
    from contextlib import closing

    from cos_detector import Detector
    from cos_search.cli.simulators import BACKENDS
    from cos_search.config import Config
    from cos_search.files import check_absent
    from cos_search.names import canonical, resolve
    from cos_search.training.calibration import Tally
    from cos_search.training.dataset import DataSet
    from cos_search.training.labelled_views import recorded_views, simulated_views
    from cos_search.training.photographs import Survey
    from cos_search.training.views import Tour, room_config, split_scenes

    if not force:
        check_absent(out)
    if frames and photos:
        raise InputError("Give either --frames or --photos.")
    if frames or photos:
        warn_of_unused(context, lambda name: name not in ("views", "size", "seed", "sim"))
    data = DataSet(labelled) if (labelled := frames or photos) else None
    base = Config() if data and not (room or config) else room_config(room, config)
    detector = Detector(model, base.detector)
    wanted = data.names if data else list(base.detector.classes)
    known = {canonical(name): name for name in detector.names}
    tallies = {known[key]: Tally() for key in map(canonical, wanted) if key in known}
    if unknown := ", ".join(name for name in wanted if canonical(name) not in known):
        lack = f"{model} has no class for {unknown}. A config's detector.aliases renames classes."
        if not tallies:
            raise InputError(lack)
        typer.echo(f"Warning: {lack}", err=True)

    if data and photos:
        _from_photographs(detector, data, list(tallies), base, out)
        return
    survey = Survey(base.detector.input_width, list(tallies))
    with closing(BACKENDS[resolve(sim, BACKENDS, "simulator")]()) as backend:
        if data:
            source = recorded_views(data, list(tallies))
        else:
            scenes = split_scenes(backend, room).calibration
            source = simulated_views(Tour(backend, base, seed), scenes, views, size)
        for view in source:
            found = detector.detect(view.frame.colour)
            for label, tally in tallies.items():
                tally.add(label, view, found)
            survey.add(view.boxes, found, view.frame.colour.shape)
    _write(base, tallies, survey, out, centres_known=data is None)


def _from_photographs(
    detector: "Detector", data: "DataSet", labels: list[str], base: "Config", out: Path
) -> None:
    from rich.console import Console
    from rich.progress import track

    from cos_search.imaging.images import read_colour
    from cos_search.training.calibration import MIN_SIGHTINGS
    from cos_search.training.labelled_views import box_of
    from cos_search.training.photographs import Survey

    survey = Survey(base.detector.input_width, labels)
    for example in track(data.examples("val"), "Photographs", console=Console(stderr=True)):
        colour = read_colour(example.image)
        truths = [box_of(label, data.names, colour.shape) for label in example.labels]
        survey.add(truths, detector.detect(colour), colour.shape)
    if not (rates := survey.rates()):
        raise InputError(f"{data.path} labels fewer than {MIN_SIGHTINGS} objects. Give more.")
    typer.echo("\n".join(survey.table()))
    if unsized := ", ".join(label for label in labels if not base.rates(label).size):
        typer.echo(
            f"Warning: no range can be derived for {unsized}. Give each a size in metres under "
            "detector.classes, or start from --config coco.",
            err=True,
        )
    base.updated({"detector": {"classes": rates, **_scores(survey)}}).save(out)
    typer.echo(
        f"Wrote the rates of {len(rates)} classes, from {survey.photographs} photographs, to {out}."
    )


def _scores(survey: "Survey") -> dict[str, object]:
    """The change to `detector.scores`."""
    from cos_search.training.photographs import MIN_REPORTS

    if curve := survey.score_curve():
        return {"scores": curve.model_dump()}
    typer.echo(
        f"Warning: fewer than {MIN_REPORTS} reports were true, or fewer were false, so "
        "detector.scores is left as it was.",
        err=True,
    )
    return {}


def _write(
    base: "Config", tallies: dict[str, "Tally"], survey: "Survey", out: Path, centres_known: bool
) -> None:
    from cos_search.training.calibration import MIN_SIGHTINGS, MIN_SIGMA

    measured = {}
    for label, tally in tallies.items():
        prior = base.rates(label)
        # A labelled box shares the depth error of the detector's box, and so cannot show it.
        rates = tally.rates(prior, MIN_SIGMA if centres_known else prior.sigma)
        verdict = "too seldom to measure"
        if rates:
            measured[label] = rates.model_dump(include={"tp", "fp", "range", "sigma"})
            verdict = ", ".join(f"{key} {value:g}" for key, value in measured[label].items())
        typer.echo(
            f"{label}: visible {len(tally.sightings)} times in {tally.views} views; {verdict}"
        )
    if not measured:
        raise InputError(
            f"No class was visible {MIN_SIGHTINGS} times. Give more views or frames. "
            "A labelled box counts only if it holds valid depth."
        )
    base.updated({"detector": {"classes": measured, **_scores(survey)}}).save(out)
    typer.echo(f"Wrote the rates of {', '.join(measured)} to {out}.")
