"""One search in the embedded simulator, through the three nodes."""

from collections.abc import Callable

from cos_search.config import Config
from cos_search.outcome import Outcome, Progress
from cos_search.ros.interfaces import ensure_interfaces
from cos_search.ros.processes import NodeProcesses, private_domain

# The first start compiles the kernels, which takes minutes on a small board.
STARTUP_TIMEOUT = 600.0


def search_over_ros(
    scene: str, target: str, seed: int, on_progress: Callable[[Progress], None]
) -> Outcome:
    """Start the nodes, send them one goal, and end them."""
    from thor_bridge.embedded.scenes import load_scene

    room = load_scene(scene)
    target = Config.preset(room.preset).class_name(target)
    ensure_interfaces()
    # These import only once the interfaces are built.
    from cos_search_ros.action import FindObject

    from cos_search.ros.client import SearchClient

    with private_domain(), NodeProcesses() as nodes, SearchClient() as client:
        nodes.start("bridge", scene=room.name, seed=seed)
        nodes.start("belief", config=room.preset, seed=seed)
        nodes.start("planner", config=room.preset, seed=seed, startup_timeout=100.0)
        client.connect(STARTUP_TIMEOUT, nodes.check)
        outcome = client.find(FindObject.Goal(target=target), on_progress)
        nodes.check()
        return outcome
