"""One search in a simulator, through the nodes."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.outcome import Outcome, Progress
from cos_search.ros.interfaces import ensure_interfaces
from cos_search.ros.processes import NodeProcesses, private_domain

# The first start compiles the kernels, which takes minutes on a small board.
STARTUP_TIMEOUT = 600.0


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
        bridge = {"backend": simulator, "scene": room.name, "publish_detections": model is None}
        nodes.start("bridge", config=file, seed=seed, **bridge)
        if model:
            nodes.start("detector", config=file, model=str(model))
        # The room's map is already shrunk by the robot's radius, and Unity can pause for long.
        shared = {"config": file, "seed": seed, "robot_radius": 0.0}
        nodes.start("belief", camera_timeout=30.0, memory_half_life=0.0, **shared)
        nodes.start("planner", motion="primitive", belief_timeout=30.0, **shared)

        # Unity or a model can take longer to load than a goal waits for its first view.
        if not client.spin_until(nodes.ready, STARTUP_TIMEOUT):
            raise InputError(f"The nodes did not start in {STARTUP_TIMEOUT:g} s. Try --no-ros.")
        client.connect(STARTUP_TIMEOUT, nodes.check)
        outcome = client.find(FindObject.Goal(target=target), on_progress)
        nodes.check()
        _check_simulator(nodes.log("bridge"))
        return outcome


def _check_simulator(bridge_log: str) -> None:
    """The planner knows only that a step failed. The bridge knows why."""
    for line in bridge_log.splitlines():
        if (start := line.find("AI2-THOR failed")) >= 0:
            raise InputError(line[start:])
