"""The `bench` command."""

from pathlib import Path
from typing import Annotated

import typer

from cos_search.cli.options import given_options, warn_of_unused
from cos_search.errors import InputError

Names = list[str] | None


# By their arguments' names, the options that each kind of run uses.
_MAP_SPEED = {"map_file", "config", "speed"}
_MAP = {*_MAP_SPEED, "split", "count", "jobs"}
_ROOM_SPEED = {"split", "rooms", "scenes", "targets", "config", "sim", "model", "speed"}
_ROOMS = {*_ROOM_SPEED, "methods", "seeds", "jobs", "output", "detector"}
_ONLY_HOUSES = {"houses", "camera", "absent", "no_map", "targets_per_goal"}
_HOUSES = {*_ONLY_HOUSES, "methods", "split", "count", "jobs", "output", "config", "detector"}

EPISODES_IN_MAP, EPISODES_IN_HOUSES = 50, 300


def bench(
    context: typer.Context,
    methods: Annotated[
        Names,
        typer.Option(
            help="Comma-separated: random, greedy-nbv, cos-paper, myopic, target-pomdp, "
            "cos-wrong, cos-learned, cos-pomdp, cos-gt. With --houses: cos-learned, target-pomdp, "
            "myopic, cos-shuffled, and with --no-map explore-first in place of myopic. "
            "With --targets-per-goal: cos-learned, in-a-row. Default: all."
        ),
    ] = None,
    split: Annotated[
        str,
        typer.Option(
            help="training (to tune on) or validation (to report on). With --houses these are the "
            "odd and the even lines, and reporting and all are accepted too."
        ),
    ] = "validation",
    rooms: Annotated[Names, typer.Option(help="Only these, such as kitchen,bedroom.")] = None,
    scenes: Annotated[Names, typer.Option(help="Only these, such as FloorPlan21.")] = None,
    targets: Annotated[Names, typer.Option(help="Only these, such as Knife,Book.")] = None,
    seeds: Annotated[int, typer.Option(min=1, max=100, help="Seeds for each episode.")] = 5,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes. Default: one for each core.")
    ] = None,
    output: Annotated[
        Path, typer.Option(help="The folder for the results. A run that is there is resumed.")
    ] = Path("bench-results"),
    config: Annotated[
        Path | None,
        typer.Option(
            help="A YAML file of changes to every room's preset, or the houses'. With --map, a "
            "whole config."
        ),
    ] = None,
    sim: Annotated[str, typer.Option(help="The simulator.")] = "embedded",
    detector: Annotated[
        Names,
        typer.Option(
            help="Comma-separated flaws of the simulated detector: scores, sizes, fooled (with "
            "look-alikes), worse (than its stated rates). Default: told, which has none."
        ),
    ] = None,
    model: Annotated[
        Path | None,
        typer.Option(help="Detect with this YOLO file in the images. Give its rates in --config."),
    ] = None,
    size: Annotated[
        int, typer.Option(min=32, max=2048, help="Pixels on a side of the images for --model.")
    ] = 320,
    map_file: Annotated[
        Path | None,
        typer.Option("--map", help="Search this Nav2 map, furnished, in place of the iTHOR rooms."),
    ] = None,
    houses: Annotated[
        Path | None,
        typer.Option(help="Search these ProcTHOR houses: JSON or JSON Lines, gzipped or not."),
    ] = None,
    camera: Annotated[
        str, typer.Option(help="In --houses: standard (1.2 m high) or turtlebot (0.25 m).")
    ] = "standard",
    absent: Annotated[
        bool, typer.Option("--absent", help="In --houses, take the target out of the house.")
    ] = False,
    no_map: Annotated[
        bool,
        typer.Option("--no-map", help="In --houses, start with no map. The laser reveals it."),
    ] = False,
    targets_per_goal: Annotated[
        int, typer.Option(help="In --houses, look for this many classes in each episode.")
    ] = 1,
    count: Annotated[
        int | None,
        typer.Option(
            "--episodes",
            min=1,
            max=10_000,
            help=f"In all of --houses (default {EPISODES_IN_HOUSES}), "
            f"or furnishings of --map (default {EPISODES_IN_MAP}).",
        ),
    ] = None,
    speed: Annotated[
        bool, typer.Option("--speed", help="Time the default agent on one core, and print that.")
    ] = False,
    report: Annotated[
        Path | None, typer.Option(help="Print the tables of the run in this folder, and run none.")
    ] = None,
) -> None:
    """Run the paper's experiment, or search whole houses, and write the results."""
    from contextlib import closing

    from cos_search.cli.bench.run import available_cores, print_report, run_experiment
    from cos_search.cli.simulators import BACKENDS, Flawed
    from cos_search.evaluation.experiment import Experiment, choose, room_configs, select_episodes
    from cos_search.evaluation.methods import METHODS
    from cos_search.evaluation.run_folder import kind_of
    from cos_search.evaluation.seeing import Seeing
    from cos_search.evaluation.speed import measure_speed, speed_report
    from cos_search.names import resolve
    from thor_bridge.embedded.flaws import KINDS

    if report:
        warn_of_unused(context, lambda name: name == "report")
        if kind_of(folder := report.expanduser()) == "houses":
            from cos_search.cli.bench.houses import print_house_report

            print_house_report(folder)
        else:
            print_report(folder)
        return
    jobs = jobs or available_cores()
    _check_house_options(given_options(context))
    if houses:
        from cos_search.cli.bench.houses import bench_houses
        from cos_search.evaluation.houses.episodes import split_named
        from cos_search.evaluation.houses.methods import choose_methods
        from cos_search.evaluation.houses.rules import CAMERAS, Conditions, house_config

        camera = resolve(camera, CAMERAS, "camera")
        kinds = choose(_split(detector) or ["told"], KINDS, "kind of detector")
        conditions = Conditions(
            house_config(camera, config), camera, tuple(kinds), absent, no_map, targets_per_goal
        )
        chosen, count = choose_methods(_split(methods), conditions), count or EPISODES_IN_HOUSES
        path, folder = houses.expanduser(), output.expanduser()
        bench_houses(path, split_named(split), conditions, chosen, count, folder, jobs)
        return
    if map_file:
        from cos_search.cli.bench.building import bench_building

        warn_of_unused(context, lambda name: name in (_MAP_SPEED if speed else _MAP))
        bench_building(map_file.expanduser(), config, split, count or EPISODES_IN_MAP, jobs, speed)
        return
    used = _ROOM_SPEED if speed else _ROOMS
    warn_of_unused(context, lambda name: name in used or (name == "size" and bool(model)))
    sim = resolve(sim, BACKENDS, "simulator")
    chosen = choose(_split(methods), list(METHODS), "method")
    configs = room_configs(config)
    with closing(BACKENDS[sim]()) as backend:
        filters = _split(rooms), _split(scenes), _split(targets)
        episodes, left_out = select_episodes(backend, configs, split, *filters)
    make_backend = BACKENDS[sim]
    kinds = choose(_split(detector) or ["told"], KINDS, "kind of detector")
    flawed = None if kinds == ["told"] else Flawed(tuple(kinds))
    if flawed and model:
        raise InputError("--model takes the place of the simulated detector. Leave out --detector.")
    if flawed:
        sim = f"{sim}, detector {' and '.join(kinds)}"
    if model:
        make_backend = seeing = Seeing(make_backend, model.expanduser(), size)
        seeing.check(configs[room] for room in dict.fromkeys(each.room for each in episodes))
        sim = f"{sim}, {seeing.describe()}"
        if not config:
            typer.echo(
                "Warning: the rates are the paper's. Calibrate, and give --config.", err=True
            )
    if speed:
        typer.echo("Timing the default agent. Keep the machine idle meanwhile.", err=True)
        typer.echo(speed_report(measure_speed(make_backend, episodes, configs)), nl=False)
    else:
        experiment = Experiment(sim, chosen, seeds, episodes, left_out, configs, flawed)
        run_experiment(experiment, make_backend, output.expanduser(), jobs)


def _check_house_options(given: dict[str, str]) -> None:
    """An error and no warning, as hours would go into a run that is not the one asked for."""
    for name, flag in given.items():
        if "houses" in given and name not in _HOUSES:
            raise InputError(f"{flag} does not apply to --houses. Leave out one of them.")
        if "houses" not in given and name in _ONLY_HOUSES:
            raise InputError(f"{flag} applies only to houses. Add --houses FILE, or leave it out.")


def _split(options: Names) -> list[str]:
    return [name for option in options or [] for name in option.split(",") if name.strip()]
