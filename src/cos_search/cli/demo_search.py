"""The demo's search: which one to run, how to run it, and whether it really succeeded."""

from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec

from cos_search import Agent, Config
from cos_search.errors import InputError
from cos_search.evaluation.episodes import TARGETS
from cos_search.evaluation.run import run_episode
from cos_search.names import resolve
from cos_search.outcome import Outcome, Progress, result_sentence
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.embedded.scenes import Scene, load_scene, validation_scenes

DEFAULT_SCENE = "FloorPlan28"
DEFAULT_TARGET = "PepperShaker"

OnProgress = Callable[[Progress], None]


def open_simulator(scene: Scene) -> EmbeddedSimulator:
    """A simulator to ask about a scene's map and truth."""
    return EmbeddedSimulator(scene, Config.preset(scene.preset))


def choose(scene_name: str | None, target: str | None) -> tuple[Scene, str]:
    """The scene and target as given. One left out is chosen so that the search can succeed."""
    if scene_name is None:
        scenes = [load_scene(name) for name in (DEFAULT_SCENE, *validation_scenes())]
        known = {preset: _classes(preset) for preset in dict.fromkeys(s.preset for s in scenes)}
        classes = sorted(set().union(*known.values()))
        target = resolve(DEFAULT_TARGET if target is None else target, classes, "target")
        options = [(scene, target) for scene in scenes if target in known[scene.preset]]
    else:
        scene = load_scene(scene_name)
        if target is not None:
            return scene, resolve(target, _classes(scene.preset), f"{scene.preset} target")
        targets = sorted(TARGETS[scene.room], key=lambda name: name != DEFAULT_TARGET)
        options = [(scene, name) for name in targets]
    for scene, name in options:
        if open_simulator(scene).shortest_path(name) is not None:
            return scene, name
    return options[0]


def in_process(scene: Scene, target: str, seed: int, on_progress: OnProgress) -> Outcome:
    """Search with an `Agent`. Like the planner node, it reports what the agent believes."""
    config = Config.preset(scene.preset)
    simulator = EmbeddedSimulator(scene, config, seed, extra_classes=[target])
    agent = Agent(simulator.grid, target, config, seed=seed)
    score = run_episode(simulator, agent, target, config.task.max_steps, on_progress)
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
    )
    return _with_sentence(outcome, target, "the step limit was reached")


def over_ros(scene: Scene, target: str, seed: int, on_progress: OnProgress) -> Outcome:
    """Search with the bridge, belief and planner nodes."""
    if find_spec("rclpy") is None:
        raise InputError("ROS 2 is not installed. Run `make demo` to set it up, or add --no-ros.")
    from cos_search.ros.demo import search_over_ros

    # One step here fills Numba's cache, so the nodes neither compile unannounced nor time out.
    simulator = open_simulator(scene)
    run_episode(simulator, Agent(simulator.grid, target, Config.preset(scene.preset)), target, 1)
    return search_over_ros(scene.name, target, seed, on_progress)


def judged(outcome: Outcome, simulator: EmbeddedSimulator, target: str) -> Outcome:
    """The outcome, turned into a failure if the scene's truth shows that Done was wrong."""
    if not outcome.found or (outcome.path and simulator.succeeded(target, outcome.path[-1])):
        return outcome
    reason = "the robot declared it found, but it is not in view within 1 m"
    return _with_sentence(replace(outcome, found=False), target, reason)


def _classes(preset: str) -> list[str]:
    config = Config.preset(preset)
    return [*config.detector.classes, *config.learned]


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
