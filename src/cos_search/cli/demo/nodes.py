"""One search in a simulator, through the nodes."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cos_search.cli.demo.unmapped import drawn_on
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.launcher.processes import NodeProcesses, private_domain
from cos_search.maps.grid import Grid
from cos_search.outcome import Outcome, Progress
from cos_search.ros.interfaces.build import ensure_interfaces

# The first start compiles the kernels, which takes minutes on a small board.
STARTUP_TIMEOUT = 600.0
PATIENCE = 30.0
TIMEOUTS = {
    "bridge": ("heartbeat_timeout", "sensor_timeout"),
    "belief": ("camera_timeout", "transform_timeout"),
    "planner": ("silence_timeout", "belief_timeout"),
}
# How much faster than life the simulated robot drives.
TIME_SCALE = 4.0

# Each node's parameters.
Stack = dict[str, dict[str, Any]]


def search_over_ros(
    scene: str,
    target: str,
    seed: int,
    on_progress: Callable[[Progress], None],
    *,
    simulator: str = "embedded",
    config: Config | None = None,
    model: Path | None = None,
) -> Outcome:
    """Start the nodes, send them one goal, and end them. A `model` adds the detector node."""
    from thor_bridge.embedded.scenes import load_scene

    room = load_scene(scene)
    config = config or Config.preset(room.preset)
    target = config.class_name(target)
    # The room's map is already shrunk by the robot's radius, and Unity can pause for long.
    shared = {"seed": seed, "robot_radius": 0.0}
    bridge = {"backend": simulator, "scene": room.name, "publish_detections": model is None}
    stack: Stack = {
        "bridge": {"seed": seed, **bridge},
        **({"detector": {"model": str(model)}} if model else {}),
        "belief": {"camera_timeout": PATIENCE, "memory_half_life": 0.0, **shared},
        "planner": {"motion": "primitive", "belief_timeout": PATIENCE, **shared},
    }
    return _search(stack, config, target, on_progress)


def search_house_over_ros(
    path: str,
    number: int | None,
    target: str,
    seed: int,
    on_progress: Callable[[Progress], None],
    *,
    config: Config,
    model: Path | None = None,
    unmapped: Grid | None = None,
) -> Outcome:
    """The same with the simulated robot, in a house file, a Nav2 map, or with no path the flat.

    Given the house's true grid as `unmapped`, the robot starts with no map. That grid serves only
    to lay out the outcome's belief.
    """
    house = {"map": path} if path else {}
    clock = {"use_sim_time": True}
    # Deadlines are wall time, and a busy computer must not pass for a fault.
    patient = {name: dict.fromkeys(timeouts, PATIENCE) for name, timeouts in TIMEOUTS.items()}
    stack: Stack = {
        "robot": {
            **house,
            "house": number or 0,
            "no_map": unmapped is not None,
            "seed": seed,
            "time_scale": TIME_SCALE,
            "publish_detections": model is None,
        },
        "bridge": {"backend": "robot", **clock, **patient["bridge"]},
        **({"detector": {"model": str(model), **clock}} if model else {}),
        "belief": {"seed": seed, **clock, **patient["belief"]},
        "planner": {"seed": seed, "motion": "nav2", **clock, **patient["planner"]},
    }
    return _search(stack, config, config.class_name(target), on_progress, unmapped)


def _search(
    stack: Stack,
    config: Config,
    target: str,
    on_progress: Callable[[Progress], None],
    unmapped: Grid | None = None,
) -> Outcome:
    ensure_interfaces()
    # These import only once the interfaces are built.
    from cos_search_ros.action import FindObject

    from cos_search.ros.client import SearchClient

    with (
        tempfile.TemporaryDirectory(prefix="cos-search-") as folder,
        private_domain(),
        NodeProcesses() as nodes,
        SearchClient() as client,
    ):
        file = str(Path(folder, "config.yaml"))
        config.save(file)
        for name, parameters in stack.items():
            nodes.start(name, config=file, **parameters)

        # Unity or a model can take longer to load than a goal waits for its first view.
        if not client.spin_until(nodes.ready, STARTUP_TIMEOUT):
            raise InputError(f"The nodes did not start in {STARTUP_TIMEOUT:g} s. Try --no-ros.")
        client.connect(STARTUP_TIMEOUT, nodes.check)
        outcome = client.find(FindObject.Goal(target=target), on_progress)
        nodes.check()
        _check_simulator(nodes.log("bridge"))
        if unmapped and outcome.belief_origin:
            return drawn_on(unmapped, outcome, outcome.belief_origin)
        return outcome


def _check_simulator(bridge_log: str) -> None:
    """The planner knows only that a step failed. The bridge knows why."""
    for line in bridge_log.splitlines():
        if (start := line.find("AI2-THOR failed")) >= 0:
            raise InputError(line[start:])
