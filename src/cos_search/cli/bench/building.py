"""`bench --map`: searches in a furnished Nav2 map."""

from functools import partial
from pathlib import Path

import typer
from rich.console import Console
from rich.progress import track

from cos_search import Config, Grid, Pose
from cos_search.evaluation.building import (
    Trained,
    building_report,
    learn_groups,
    play_building,
    time_building,
)
from cos_search.evaluation.take_up import TakeUpSpeed, time_take_up
from cos_search.evaluation.workers import worker_pool
from cos_search.learning.survey import survey_of
from cos_search.maps.map_file import read_map
from cos_search.names import resolve
from thor_bridge.house import HouseSimulator

# Seeds furnish the map, so those that settings are tuned on are kept apart.
FIRST_SEEDS = {"validation": 0, "training": 1_000_000}
# Metres and radians by which each step ends off its mark.
POSE_NOISE = 0.02
# The furnishings of the simulator's own flat that correlations are learned from.
FLAT_SEEDS = range(2_000_000, 2_000_020)


def bench_building(
    path: Path, config_file: Path | None, split: str, episodes: int, jobs: int, speed: bool
) -> None:
    """Print the scores or the timings."""
    read_map(path)
    config = Config.open(config_file or "coco")
    first = FIRST_SEEDS[resolve(split, FIRST_SEEDS, "split")]
    furnish = partial(HouseSimulator, path, pose_noise=POSE_NOISE)
    with worker_pool(None, 1 if speed else jobs) as pool:
        if speed:
            timing = pool.submit(time_building, furnish, partial(_read_grid, path), config)
            typer.echo(timing.result().report())
            typer.echo(f"\n{pool.submit(_time_take_up, path, config).result().report()}")
            return
        play = partial(play_building, furnish, config, _learn_in_the_flat(config))
        played = pool.map(play, range(first, first + episodes))
        scores = list(track(played, "Searching", episodes, console=Console(stderr=True)))
    typer.echo(building_report(scores))


def _learn_in_the_flat(config: Config) -> Trained:
    flats = [HouseSimulator(None, config, seed) for seed in FLAT_SEEDS]
    surveys = [survey_of((item.label, item.centre) for item in f.scene.objects) for f in flats]
    return learn_groups(surveys, {target for flat in flats for target in flat.targets})


def _time_take_up(path: Path, config: Config) -> TakeUpSpeed:
    building = HouseSimulator(path, config, 0, pose_noise=POSE_NOISE)
    # The search for the farthest target is the least likely to end early.
    target = max(building.targets, key=lambda name: building.shortest_path(name) or 0)
    return time_take_up(building, target, read_map(path), config)


def _read_grid(path: Path, robot: Pose) -> Grid:
    return Grid.from_map(path, position=(robot.x, robot.y))
