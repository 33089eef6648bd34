"""The `demo` command."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from cos_search.cli.view import File, Live, viewing


def demo(
    scene: Annotated[
        str | None,
        typer.Option(help="An iTHOR room, such as FloorPlan21. Default: one with the target."),
    ] = None,
    house: Annotated[
        str | None,
        typer.Option(help="In place of a room: a ProcTHOR house file, a Nav2 map, or `flat`."),
    ] = None,
    number: Annotated[
        int | None,
        typer.Option(
            min=1, max=2**31 - 1, help="The line of a house in that file. Default: the first."
        ),
    ] = None,
    no_map: Annotated[
        bool,
        typer.Option("--no-map", help="Start with no map, in the --house or else the flat."),
    ] = False,
    target: Annotated[
        str | None,
        typer.Option(help="The class to find. Default: PepperShaker, or one that suits the place."),
    ] = None,
    seed: Annotated[
        int,
        typer.Option(min=0, max=2**31 - 1, help="Seeds the start, detector and planner."),
    ] = 0,
    no_ros: Annotated[
        bool, typer.Option("--no-ros", help="Search in this process, without ROS 2.")
    ] = False,
    picture: Annotated[
        Path, typer.Option(help="Where to save the path over the belief: .png, .svg or .pdf.")
    ] = Path("demo.png"),
    gif: Annotated[
        Path | None,
        typer.Option(help="Also save the search, step by step, as this .gif. Implies --no-ros."),
    ] = None,
    sim: Annotated[str, typer.Option(help="The simulator: embedded or ai2thor.")] = "embedded",
    model: Annotated[
        Path | None,
        typer.Option(help="YOLO weights to run on the images. Default: a simulated detector."),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(help="A YAML file of changes to the place's preset, or to the one it names."),
    ] = None,
    view: Live = False,
    save_view: File = None,
) -> None:
    """Run one search in a simulator. The exit status is 0 only if it succeeds.

    --gif, --view and --save-view imply --no-ros.
    """
    from cos_search.cli.compiling import announce_compilation
    from cos_search.cli.demo.search import furniture_of, in_process, over_ros, prepare
    from cos_search.cli.demo.show import Show
    from cos_search.cli.demo.unmapped import UnmappedHouse
    from cos_search.cli.progress import show_progress
    from cos_search.drawing.animation import check_animation_path, save_animation
    from cos_search.drawing.picture import check_picture_path, save_picture
    from cos_search.drawing.viewer.stream import check_view

    check_picture_path(picture)
    check_view(view, save_view)
    if gif:
        check_animation_path(gif)
        if not no_ros:
            typer.echo(
                "--gif implies --no-ros. To watch a search over ROS 2, use RViz or `find --view`.",
                err=True,
            )
    is_shown = bool(gif or view or save_view)
    no_ros = no_ros or is_shown
    # A live view waits for Enter as it closes, so the results come first.
    with ExitStack() as until_the_end:
        with announce_compilation():
            search = prepare(scene, target, seed, sim, model, config, house, number, no_map)
            target = search.target
            kind = " with no map," if no_map else ""
            if not search.house:
                kind = f" a {search.scene.room.replace('_', ' ')},"
            typer.echo(
                f"Searching for {target} in {search.place},{kind} "
                f"{'in one process' if no_ros else 'over ROS 2'}.",
                err=True,
            )
            show = Show(
                until_the_end.enter_context(viewing(view, save_view)), view, animates=bool(gif)
            )
            with show_progress(target) as on_progress:
                if no_ros:
                    outcome, simulator = in_process(search, on_progress, show if is_shown else None)
                else:
                    outcome, simulator = over_ros(search, on_progress)

        typer.echo(outcome.message)
        boxes = furniture_of(simulator)
        title = f"{target} in {search.place}{', with no map at the start' * no_map}"
        mapped = simulator.robot.grid if no_ros and isinstance(simulator, UnmappedHouse) else None
        save_picture(
            picture, outcome, mapped or simulator.grid, title, boxes, simulator.positions(target)
        )
        typer.echo(f"Saved a picture of the search to {picture}.", err=True)
        if gif and show.shots:
            save_animation(gif, show.shots, simulator.grid, boxes)
            typer.echo(f"Saved an animation of the search to {gif}.", err=True)
    raise typer.Exit(0 if outcome.found else 1)
