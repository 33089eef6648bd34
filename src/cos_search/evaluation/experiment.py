"""What a benchmark run consists of, and how one of its trials is played."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field, field_validator, model_validator

from cos_search.agent import Agent
from cos_search.config import Config, read_settings
from cos_search.errors import InputError
from cos_search.evaluation.causes import Cause, Witness
from cos_search.evaluation.episodes import LANDMARKS, TARGETS, Episode, list_episodes
from cos_search.evaluation.methods import METHODS
from cos_search.evaluation.run import run_episode
from cos_search.evaluation.simulator import Backend, BenchSimulator
from cos_search.models.settings import Probability, Settings
from cos_search.names import resolve

SPLITS = ("training", "validation")

Preparation = Callable[[BenchSimulator, str], None]
"""Changes a simulator before its search for a target."""


class Trial(NamedTuple):
    """One method on one episode with one seed."""

    method: str
    episode: Episode
    seed: int


class Row(Settings):
    """The result of a trial."""

    method: str
    room: str
    scene: str
    target: str
    seed: int
    success: bool
    wrong_done: bool
    steps: Annotated[int, Field(ge=1)]
    distance: float
    shortest_path: float
    spl: Probability
    discounted_reward: float
    confidence: Probability | None = None
    """What the search stated at Done. Format version 1 has neither this nor `error`."""
    error: Annotated[float, Field(ge=0)] | None = None
    """Metres from the place that it stated to the nearest instance."""
    cause: Cause | None
    """Last, because a row that was cut short in a number could pass for a whole one."""

    @field_validator("cause", "confidence", "error", mode="before")
    @classmethod
    def _blank_is_none(cls, cell: Any) -> Any:
        return None if cell == "" else cell

    @model_validator(mode="after")
    def _check_cause(self) -> "Row":
        if self.success != (self.cause is None):
            raise ValueError("give a cause for a failure, and none for a success")
        return self

    @property
    def trial(self) -> Trial:
        """What was run."""
        return Trial(self.method, Episode(self.scene, self.room, self.target), self.seed)


@dataclass(frozen=True)
class Experiment:
    """Everything that decides a run's results."""

    simulator: str
    methods: list[str]
    seeds: int
    episodes: list[Episode]
    left_out: list[Episode]
    configs: dict[str, Config]
    """For each room type."""
    prepare: Preparation | None = None

    @property
    def trials(self) -> list[Trial]:
        """Scene by scene, so that a renderer seldom has to load another."""
        return [
            Trial(method, episode, seed)
            for episode in self.episodes
            for seed in range(self.seeds)
            for method in self.methods
        ]


def room_configs(changes: Path | None) -> dict[str, Config]:
    """Each room type's preset, with the settings of a YAML file laid over it."""
    content = read_settings(changes) if changes else {}
    if "preset" in content:
        raise InputError(f"{changes} is laid over each room's own preset. Remove its `preset` key.")
    presets = {room: Config.preset(f"ithor/{room}") for room in TARGETS}
    try:
        return {room: preset.updated(content) for room, preset in presets.items()}
    except InputError as error:
        raise InputError(f"{changes}: {error}") from None


def choose(names: Sequence[str], known: Sequence[str], kind: str) -> list[str]:
    """Those of `known` that are named, in its order. No names choose all."""
    chosen = {resolve(name, known, kind) for name in names}
    return [name for name in known if name in chosen or not names]


def select_episodes(
    backend: Backend,
    configs: dict[str, Config],
    split: str = "validation",
    rooms: Sequence[str] = (),
    scenes: Sequence[str] = (),
    targets: Sequence[str] = (),
) -> tuple[list[Episode], list[Episode]]:
    """The episodes that pass every filter, and those of them that are left out as impossible."""
    split = resolve(split, SPLITS, "split")
    by_room = backend.scenes(split)
    room_of = {s: room for room in choose(rooms, list(TARGETS), "room") for s in by_room[room]}
    try:
        names = choose(scenes, list(room_of), f"{split} scene")
    except InputError as error:
        raise InputError(f"{error} --split and --rooms set the scenes on offer.") from None
    scenes_of = {room: [name for name in names if room_of[name] == room] for room in TARGETS}
    offered = [target for room in TARGETS if scenes_of[room] for target in TARGETS[room]]
    wanted = choose(targets, offered, "target for these rooms")
    listed = list_episodes(scenes_of, lambda s: backend.open(s, configs[room_of[s]], 0, False))
    episodes, left_out = ([each for each in group if each.target in wanted] for group in listed)
    if not episodes:
        raise InputError("No viewpoint can succeed in these episodes. Add scenes or targets.")
    return episodes, left_out


def play(backend: Backend, trial: Trial, config: Config, prepare: Preparation | None = None) -> Row:
    """Run a trial in a room with this config. The result depends on nothing else."""
    method, episode = METHODS[trial.method], trial.episode
    simulator = backend.open(episode.scene, config, trial.seed, method.perfect)
    if prepare:
        prepare(simulator, episode.target)
    correlations = method.correlations(simulator, episode.target, LANDMARKS[episode.room])
    # With the bare seed, Random would take the same actions in every episode.
    seed = zlib.crc32(f"{episode.scene} {episode.target} {trial.seed}".encode())
    effective = method.configure(config)
    searcher = method.build(simulator.grid, episode.target, effective, seed, correlations)
    witness = Witness(searcher, simulator, episode.target)
    score = run_episode(simulator, witness, episode.target, config.task.max_steps)
    confidence = error = None
    if isinstance(searcher, Agent) and (score.success or score.wrong_done):
        stated = searcher.belief.snapshot()
        gaps = (math.dist(stated.best_guess, each) for each in simulator.positions(episode.target))
        confidence, error = round(stated.confidence, 6), round(min(gaps), 6)
    return Row(
        method=trial.method,
        room=episode.room,
        scene=episode.scene,
        target=episode.target,
        seed=trial.seed,
        success=score.success,
        wrong_done=score.wrong_done,
        steps=score.steps,
        distance=round(score.distance, 6),
        shortest_path=round(score.shortest_path or 0.0, 6),
        spl=round(score.spl, 6),
        discounted_reward=round(score.discounted_reward, 6),
        cause=witness.cause(score, config.camera),
        confidence=confidence,
        error=error,
    )
