"""The `replay` command."""

import json
import math
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cos_search.cli.options import parse_intrinsics
from cos_search.cli.view import File, Live, viewing
from cos_search.errors import InputError
from cos_search.files import file_name, unused_path, write_atomically
from cos_search.names import printable, resolve

if TYPE_CHECKING:
    from rich.console import Console

    from cos_detector.recordings import Recording
    from cos_detector.replay.plan_view import PlanView
    from cos_detector.replay.search import Finding, Replay
    from cos_detector.replay.show import ReplayShow
    from cos_detector.verifier import Verifier
    from cos_search.imaging.frame import Intrinsics
    from cos_search.learning.table_writer import Sighting

FOLDER = Path("replay-results")
# Metres by which errors of depth and pose may put a surface under the floor.
BELOW_FLOOR = 0.3


def replay(
    path: Annotated[Path, typer.Argument(help="A rosbag2, or a folder in the TUM RGB-D layout.")],
    model: Annotated[str, typer.Option(help="A YOLO file, or a Hugging Face model.")],
    intrinsics: Annotated[
        str | None, typer.Option(metavar="FX,FY,CX,CY", help="In pixels. A bag has its own.")
    ] = None,
    verifier: Annotated[
        str | None, typer.Option(help="A stronger model, to give a second opinion on candidates.")
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(help="A class to find. May be repeated. Default: all that are reported."),
    ] = None,
    config: Annotated[str, typer.Option(help="A preset, or a config file.")] = "coco",
    stand_off: Annotated[
        float, typer.Option(min=0.25, max=5, help="Metres within which a find is declared.")
    ] = 3.0,
    output: Annotated[
        Path | None,
        typer.Option(help=f"A new or empty folder for the pictures. Default: {FOLDER}."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list alone.")] = False,
    table: Annotated[
        Path | None,
        typer.Option(help="Add every object that it is sure of to this CSV file, for `learn`."),
    ] = None,
    scene: Annotated[
        str | None, typer.Option(help="Their scene's name in --table. Default: by the time.")
    ] = None,
    floor: Annotated[
        float | None, typer.Option(help="The floor's z in the recording, for --table. Default: 0.")
    ] = None,
    colour_topic: Annotated[
        str, typer.Option(help="A bag's topic of colour images. Default: by type.")
    ] = "",
    depth_topic: Annotated[
        str, typer.Option(help="A bag's topic of depth images. Default: by type.")
    ] = "",
    info_topic: Annotated[
        str, typer.Option(help="A bag's topic of CameraInfo. Default: by type.")
    ] = "",
    world_frame: Annotated[
        str, typer.Option(help="A bag's fixed TF frame. Default: map, or TF's root.")
    ] = "",
    rectified: Annotated[
        bool | None,
        typer.Option("--rectified/--raw", help="A bag's colour images. Default: by their topic."),
    ] = None,
    view: Live = False,
    save_view: File = None,
) -> None:
    """Search a recording as a live search would, and save a photograph of each find."""
    from cos_detector import Detector
    from cos_detector.recordings import Topics, open_recording
    from cos_detector.replay.plan_view import PlanView
    from cos_detector.replay.search import Replay
    from cos_detector.replay.show import ReplayShow
    from cos_detector.verifier import Verifier
    from cos_search.config import Config
    from cos_search.drawing.viewer.stream import check_view
    from cos_search.learning.table_writer import check_table
    from cos_search.training.dataset import check_unused

    folder = output.expanduser() if output else unused_path(FOLDER)
    check_unused(folder, "--output")
    nearest = next(each for each in folder.absolute().parents if each.exists())
    if not (folder.is_dir() or (nearest.is_dir() and os.access(nearest, os.W_OK))):
        raise InputError(f"Cannot make the folder {folder}. Choose another --output.")
    if table:
        check_table(table, scene)
    elif scene is not None or floor is not None:
        raise InputError("--scene and --floor describe a table's rows. Add --table FILE.")
    if floor is not None and not math.isfinite(floor):
        raise InputError("Give --floor in metres, such as -1.5.")
    check_view(view, save_view)
    lens = None if intrinsics is None else parse_intrinsics(intrinsics)
    topics = Topics(colour_topic, depth_topic, info_topic, world_frame, rectified)
    settings = Config.open(config)
    # A live view waits for Enter as it closes, so the results come first.
    with ExitStack() as until_the_end:
        with ExitStack() as cleanup:
            recording = cleanup.enter_context(open_recording(path.expanduser(), lens, topics))
            second = (
                cleanup.enter_context(Verifier(verifier, settings.detector)) if verifier else None
            )
            detector = Detector(model, settings.detector)
            targets = list(
                dict.fromkeys(resolve(name, detector.names, "class") for name in target or [])
            )
            # A class that only the model knows gets the default rates.
            classes = {
                name: settings.rates(name) for name in detector.names if not settings.knows(name)
            }
            changes = {"task": {"stand_off": stand_off}, "detector": {"classes": classes}}
            search, plan = Replay(detector, settings.updated(changes), targets, second), PlanView()
            viewer = until_the_end.enter_context(viewing(view, save_view))
            show = ReplayShow(search, viewer) if viewer else None
            ending = _play(
                recording, search, (plan, show), second, whole=table is not None, given=lens
            )
            if show:
                show.end()
            warnings = [*recording.warnings, *_caveats(search)]
            warnings += [detector.doubt] if detector.doubt else []
            objects = search.confirmed() if table else []

        findings = search.findings()
        typer.echo(
            json.dumps(list(map(_record, findings)))
            if as_json
            else _table(findings, settings.planner.done_probability, stand_off)
        )
        for warning in warnings:
            typer.echo(f"Warning: {printable(warning)}", err=True)
        _save_pictures(folder, findings, plan)
        if table:
            _add_to_table(table, scene, objects, _floor_of(plan) if floor is None else floor)
    if isinstance(ending, InputError):
        raise InputError(f"{ending} The results are of the {search.frames} frames before that.")
    if ending:
        typer.echo(f"Stopped. The results are of the first {search.frames} frames.", err=True)
        raise typer.Exit(130)


def _save_pictures(folder: Path, findings: list["Finding"], plan: "PlanView") -> None:
    for finding in findings:
        if finding.photo:
            write_atomically(
                unused_path(folder / f"{file_name(finding.target)}.jpg"), finding.photo
            )
    write_atomically(folder / "plan.png", plan.draw(findings))
    photos = " and a photograph of each find" if any(each.found for each in findings) else ""
    typer.echo(f"Saved a plan view{photos} in {folder}.", err=True)


def _play(
    recording: "Recording",
    search: "Replay",
    pictures: tuple["PlanView", "ReplayShow | None"],
    verifier: "Verifier | None",
    whole: bool,
    given: "Intrinsics | None",
) -> InputError | KeyboardInterrupt | None:
    """Gives the damage or the Ctrl-C that ended the recording early, if either did."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    frames, (plan, show) = recording.frames(), pictures
    bar = Progress(*columns, console=Console(stderr=True), refresh_per_second=4)
    with bar, ThreadPoolExecutor(1) as reader:  # It decodes the next frame meanwhile.
        task = bar.add_task("Frames", total=recording.count)
        coming = reader.submit(next, frames, None)
        try:
            while (whole or not search.finished) and (posed := coming.result()):
                coming = reader.submit(next, frames, None)
                if given:
                    _check_centre(given, posed.frame.colour.shape)
                plan.add(posed)
                search.take(posed)
                if show:
                    show.take(posed)
                bar.advance(task)
                verifier = _unless_out_of_use(verifier, bar.console)
        except (InputError, KeyboardInterrupt) as ending:
            if not search.frames:
                raise
            return ending
    if search.blind_frames == search.frames:
        raise InputError(
            "Every frame of the recording is blank or has no valid depth. Check the camera's "
            "streams, and record again."
        )
    return None


def _check_centre(lens: "Intrinsics", shape: tuple[int, ...]) -> None:
    height, width = shape[:2]
    if not (0 < lens.cx < width and 0 < lens.cy < height):
        raise InputError(
            f"The intrinsics put the image's centre at ({lens.cx:g}, {lens.cy:g}), outside its "
            f"{width} x {height} pixels. Give --intrinsics as fx,fy,cx,cy of the colour image."
        )


def _floor_of(plan: "PlanView") -> float:
    """0, unless the recording shows that its origin is above the floor, as a headset's is."""
    lowest = plan.lowest_surface()
    if lowest > -BELOW_FLOOR:
        return 0.0
    typer.echo(
        f"Warning: surfaces reach down to z = {lowest:.2f}, so the table's heights count from "
        "there. If that is not the floor, delete the scene's rows and give --floor.",
        err=True,
    )
    return lowest


def _add_to_table(table: Path, scene: str | None, objects: list["Sighting"], floor: float) -> None:
    from cos_search.learning.table_writer import add_scene

    entry = add_scene(table, [(n, (x, y, z - floor)) for n, (x, y, z) in objects], scene, "replay")
    mend = " Check --floor, and that the world frame's z points up." if entry.left_out else ""
    typer.echo(printable(entry.describe(table)) + mend, err=True)


def _unless_out_of_use(verifier: "Verifier | None", console: "Console") -> "Verifier | None":
    """Warns at once of a verifier's problem, so that a long replay can be started again."""
    if verifier and verifier.problem:
        warning = f"Warning: {printable(verifier.problem)} The search went on without it."
        console.out(warning, highlight=False)
        return None
    return verifier


def _caveats(search: "Replay") -> list[str]:
    caveats = []
    if scale := search.odd_scale:
        caveats.append(
            f"The objects measure {scale:.2g} times their usual size. Check the intrinsics and the "
            "unit of depth, which is 1/5000 m in the TUM layout."
        )
    if search.unverified:
        lacking = ", ".join(sorted(search.unverified))
        caveats.append(f"The verifier has no class {lacking}, so the search went on without it.")
    if search.blind_frames:
        caveats.append(f"{search.blind_frames} frames were blank or had no valid depth.")
    return caveats


def _record(finding: "Finding") -> dict[str, object]:
    return {
        "target": finding.target,
        "found": finding.found,
        "position": finding.position and [round(metres, 3) for metres in finding.position],
        "confidence": round(finding.confidence, 4),
    }


def _table(findings: list["Finding"], sure: float, stand_off: float) -> str:
    from cos_search.outcome import format_chance, format_point

    rows = [("Target", "Result", "Chance", "Place or best guess, m")]
    for each in sorted(findings, key=lambda each: not each.found):
        result = f"found at {each.seconds:.1f} s" if each.found else "not found"
        if not each.found and each.confidence >= sure:
            result = f"not confirmed within {stand_off:g} m"
        place = format_point(each.position) if each.position else "-"
        rows.append((printable(each.target), result, format_chance(each.confidence), place))
    names, results = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = (f"{a:<{names}}  {b:<{results}}  {c:>6}  {d}" for a, b, c, d in rows)
    return "\n".join(lines) if findings else "The detector reported nothing."
