"""The demo's search: which one to run, how to run it, and whether it really succeeded."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

from cos_detector import Detector
from cos_search import Agent, Config
from cos_search.cli.demo.agent import DemoAgent
from cos_search.cli.demo.house import FLAT, HouseChoice, choose_target, house_config
from cos_search.cli.demo.show import Show
from cos_search.cli.demo.watched import WatchedAgent
from cos_search.cli.simulators import BACKENDS
from cos_search.config import read_settings
from cos_search.drawing.picture import Box
from cos_search.errors import InputError
from cos_search.evaluation.episodes import TARGETS
from cos_search.evaluation.experiment import room_configs
from cos_search.evaluation.run import run_episode
from cos_search.evaluation.seeing import SeeingSimulator
from cos_search.evaluation.simulator import Simulator
from cos_search.names import canonical, resolve
from cos_search.outcome import (
    GAVE_UP,
    OUT_OF_STEPS,
    Outcome,
    Progress,
    coverage_sentences,
    result_sentence,
)
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.scenes import Scene, load_scene, validation_scenes
from thor_bridge.house import HouseSimulator
from thor_bridge.unity import Unity, UnitySimulator
from thor_bridge.unity.simulator import IMAGE_SIDE

DEFAULT_SCENE = "FloorPlan28"
DEFAULT_TARGET = "PepperShaker"

OnProgress = Callable[[Progress], None]
World = EmbeddedSimulator | UnitySimulator | HouseSimulator


@dataclass(frozen=True)
class Search:
    """What the user asked for, checked."""

    scene: Scene
    target: str
    seed: int
    simulator: str
    config: Config
    model: Path | None
    detector: Detector | None
    place: str
    """The room's or the house's name."""
    house: HouseChoice | None = None


def prepare(
    scene_name: str | None,
    target: str | None,
    seed: int,
    simulator: str,
    model: Path | None,
    config_file: Path | None,
    house: str | None = None,
    number: int | None = None,
    no_map: bool = False,
) -> Search:
    """Refuse whatever is wrong with the options, before Unity or a node is started."""
    simulator = resolve(simulator, BACKENDS, "simulator")
    choice = None
    if house is None and number is not None:
        raise InputError("--number chooses a house in a file. Give the file with --house.")
    if house is None and not no_map:
        configs = _configs(config_file)
        scene, target = choose(scene_name, target, configs)
        config, place = configs[scene.room], scene.name
    else:
        if scene_name is not None or simulator != "embedded":
            other = "--no-map" if no_map else "--house"
            raise InputError(f"--scene and --sim are for rooms. Leave them out, or else {other}.")
        choice = HouseChoice.named(FLAT if house is None else house, number, no_map)
        config = house_config(config_file)
        world = choice.open(config, seed)
        scene, target, place = (
            world.scene,
            choose_target(world, target, config),
            choice.title(world),
        )
    detector = None
    if model:
        detector = Detector(model, config.detector)
        reported = set(map(canonical, detector.names))
        if canonical(target) not in reported:
            raise InputError(
                f"{model} has no class {target}. Choose another target, or give one of the "
                "model's classes that name under detector.aliases in --config."
            )
        # The search would take the model's silence about any other landmark for evidence.
        kept = {k: v for k, v in config.detector.classes.items() if canonical(k) in reported}
        settings = config.detector.model_copy(update={"classes": kept})
        config = config.model_copy(update={"detector": settings})
    return Search(scene, target, seed, simulator, config, model, detector, place, choice)


def open_simulator(scene: Scene) -> EmbeddedSimulator:
    """A simulator to ask about a scene's map and truth."""
    return EmbeddedSimulator(scene, Config.preset(scene.preset))


def choose(
    scene_name: str | None, target: str | None, configs: dict[str, Config] | None = None
) -> tuple[Scene, str]:
    """The scene and target as given. One left out is chosen so that the search can succeed."""
    configs = configs or room_configs(None)
    known = {room: [*config.detector.classes, *config.learned] for room, config in configs.items()}
    if scene_name is None:
        scenes = [load_scene(name) for name in (DEFAULT_SCENE, *validation_scenes())]
        classes = sorted(set().union(*known.values()))
        target = resolve(DEFAULT_TARGET if target is None else target, classes, "target")
        options = [(scene, target) for scene in scenes if target in known[scene.room]]
    else:
        scene = load_scene(scene_name)
        if target is not None:
            return scene, resolve(target, known[scene.room], f"{scene.preset} target")
        targets = sorted(TARGETS[scene.room], key=lambda name: name != DEFAULT_TARGET)
        options = [(scene, name) for name in targets]
    for scene, name in options:
        if open_simulator(scene).shortest_path(name) is not None:
            return scene, name
    return options[0]


def in_process(
    search: Search, on_progress: OnProgress, show: Show | None = None
) -> tuple[Outcome, World]:
    """Search with an `Agent`. Gives the judged outcome, and the simulator that judged it."""
    task = search.target, search.config, search.seed
    with _opened(search) as world:
        if show:
            show.set_up(world.grid, furniture_of(world))
        watched = show and WatchedAgent(world, *task, show)
        agent = watched or DemoAgent(world, *task)
        try:
            outcome = judged(_run_agent(search, agent, world, on_progress), world, search.target)
        except KeyboardInterrupt:
            if watched:
                watched.end(Outcome(False, "The search was interrupted.", None, 0.0, 0, 0.0))
            raise
        if watched:
            watched.end(outcome)
        return outcome, world


def furniture_of(world: World) -> list[Box]:
    """Its objects, for a picture. The search never sees them."""
    return [
        (item.label, item.centre, item.size) for item in world.scene.objects if not item.enclosed
    ]


def over_ros(search: Search, on_progress: OnProgress) -> tuple[Outcome, World]:
    """As `in_process`, with the bridge, belief and planner nodes, and the detector for a model."""
    if find_spec("rclpy") is None:
        raise InputError(
            "ROS 2 is not installed. Add --no-ros, source a ROS 2 installation, "
            "or run `pip install '.[ros]'` in the clone."
        )
    from cos_search.cli.demo.nodes import search_house_over_ros, search_over_ros

    # One step here fills Numba's cache, so the nodes neither compile unannounced nor time out.
    house, target, config, seed = search.house, search.target, search.config, search.seed
    rehearsal = house.open(config, seed) if house else open_simulator(search.scene)
    run_episode(rehearsal, DemoAgent(rehearsal, target, config, seed), target, 1)
    task, model = (target, seed, on_progress), search.model
    if house:
        unmapped = rehearsal.grid if house.no_map else None
        outcome = search_house_over_ros(
            house.path, house.number, *task, config=config, model=model, unmapped=unmapped
        )
    else:
        outcome = search_over_ros(
            search.scene.name, *task, simulator=search.simulator, config=config, model=model
        )
    with _opened(search) as world:
        return judged(outcome, world, target), world


def judged(outcome: Outcome, simulator: World, target: str) -> Outcome:
    """The outcome, turned into a failure if the scene's truth shows that Done was wrong."""
    if not outcome.found:
        if isinstance(simulator, HouseSimulator) and not len(simulator.positions(target)):
            return replace(outcome, message=f"{outcome.message} In truth the house has none.")
        return outcome
    path, place = outcome.path, outcome.position
    if isinstance(simulator, HouseSimulator):
        right = path and place and simulator.is_find(target, place, path[-1])
        reason = "the robot declared it found, but none is at that place and within 2 m"
    else:
        right = path and simulator.succeeded(target, path[-1])
        reason = "the robot declared it found, but it is not in view within 1 m"
    if right:
        return outcome
    return _with_sentence(replace(outcome, found=False), target, reason)


def _configs(file: Path | None) -> dict[str, Config]:
    """The config for each room type."""
    if file and "preset" in read_settings(file):
        return dict.fromkeys(TARGETS, Config.load(file))
    return room_configs(file)


@contextmanager
def _opened(search: Search) -> Iterator[World]:
    scene, config, seed, extras = search.scene, search.config, search.seed, [search.target]
    if search.house:
        yield search.house.open(config, seed)
    elif search.simulator == "embedded":
        yield EmbeddedSimulator(scene, config, seed, extra_classes=extras)
    else:
        with closing(Unity()) as unity:
            yield UnitySimulator(unity, scene.name, config, seed, extra_classes=extras)


def _run_agent(search: Search, agent: Agent, world: World, on_progress: OnProgress) -> Outcome:
    """Like the planner node, it reports what the agent believes."""
    target, config = search.target, search.config
    simulator: Simulator = world
    if search.detector:
        simulator = SeeingSimulator(world, search.detector, IMAGE_SIDE, config.camera.height)
    score = run_episode(
        simulator, agent, target, config.task.max_steps, on_progress, may_give_up=True
    )
    belief = agent.belief.snapshot()
    declared = score.success or score.wrong_done
    outcome = Outcome(
        found=declared,
        message="",
        position=belief.best_guess,
        confidence=belief.confidence,
        steps=score.steps,
        distance=score.distance,
        path=score.path,
        belief=agent.belief.marginal(),
        covered=belief.covered,
    )
    reason = GAVE_UP if agent.exhausted else OUT_OF_STEPS
    outcome = _with_sentence(outcome, target, reason)
    if declared:
        return outcome
    gaps = agent.belief.coverage().gaps if agent.exhausted else ()
    details = coverage_sentences(belief.covered, gaps, belief.candidates)
    return replace(outcome, message=f"{outcome.message} {details}", gaps=gaps)


def _with_sentence(outcome: Outcome, target: str, reason: str) -> Outcome:
    message = result_sentence(
        target,
        found=outcome.found,
        position=outcome.position,
        confidence=outcome.confidence,
        steps=outcome.steps,
        distance=outcome.distance,
        reason=reason,
    )
    return replace(outcome, message=message)
