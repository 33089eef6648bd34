"""Real nodes as separate processes, on a ROS domain for each test."""

import pytest
from forked_nodes import ForkedNodes
from rcl_interfaces.srv import ListParameters

from cos_search.launcher.processes import NodeProcesses, private_domain
from cos_search.ros.interfaces.build import ensure_interfaces

ensure_interfaces()
pytest.register_assert_rewrite("detector_rig", "house_rig", "robot_rig")

# Long enough for a first start, which compiles the kernels.
STARTUP = 400.0
# A simulated room's map is already shrunk by the robot's radius, and it has no Nav2.
IN_A_ROOM = {
    "belief": {"robot_radius": 0.0},
    "planner": {"robot_radius": 0.0, "motion": "primitive"},
}


@pytest.fixture
def nodes(request):
    kind = NodeProcesses if request.node.get_closest_marker("fresh_start") else ForkedNodes
    with private_domain(), kind() as processes:
        yield processes
        for name in processes.processes:
            log = processes.log(name)
            assert "Traceback" not in log and "never awaited" not in log, log


@pytest.fixture
def client(nodes):
    from cos_search.ros.client import SearchClient

    with SearchClient() as search_client:
        yield search_client


@pytest.fixture
def start(nodes, client, tmp_path):
    """Starts the named nodes, each with its parameters, and waits until they are ready."""
    config = tmp_path / "kitchen_with_an_absent_class.yaml"
    config.write_text("preset: ithor/kitchen\ndetector: {classes: {Piano: {fp: 0}}}\n")

    def start_nodes(**parameters):
        for name, values in parameters.items():
            nodes.start(name, **{"config": str(config), **IN_A_ROOM.get(name, {}), **values})
        assert client.spin_until(nodes.ready, STARTUP)
        if "planner" in parameters:
            client.connect(STARTUP)

    return start_nodes


@pytest.fixture
def parameters_of(client):
    """Asks a running node for the names of its parameters."""

    def ask(name):
        lister = client.node.create_client(ListParameters, f"/{name}/list_parameters")
        assert client.spin_until(lister.service_is_ready, 60)
        answer = lister.call_async(ListParameters.Request())
        assert client.spin_until(answer.done, 60)
        return set(answer.result().result.names)

    return ask


@pytest.fixture
def rig(start, client):
    from robot_rig import Rig

    return Rig(start, client)
