"""The manual's reference lists all that the running nodes offer."""

import re
from pathlib import Path

import pytest
from cos_search_ros.action import FindObject

DOCS = Path(__file__).parents[2] / "docs/reference"
REFERENCE = (DOCS / "ros.md").read_text() + (DOCS / "parameters.md").read_text()
IN_TABLES = {
    name
    for line in REFERENCE.splitlines()
    if line.startswith("|")
    for name in re.findall(r"`([^`]+)`", line)
}
# What ROS gives every node.
STANDARD = {"use_sim_time", "start_type_description_service", "rosout", "parameter_events", "clock"}
STARTUP = 400.0


def test_every_status_code_is_listed_with_its_number():
    names = [name for name in dir(type(FindObject.Result)) if name.isupper()]
    codes = {name: getattr(FindObject.Result, name) for name in names}
    listed = {name: int(code) for code, name in re.findall(r"\| (\d+) \| `([A-Z_]+)`", REFERENCE)}
    assert listed == {name: code for name, code in codes.items() if isinstance(code, int)}


@pytest.mark.parametrize(
    "stack",
    [
        {"bridge": {}, "belief": {}, "planner": {}, "detector": {"model": "absent.onnx"}},
        {"bridge": {"backend": "robot"}, "robot": {}},
    ],
    ids=["simulator", "robot"],
)
def test_every_parameter_topic_and_service_is_listed(nodes, client, parameters_of, stack):
    for name, parameters in stack.items():
        nodes.start(name, **parameters)
    assert client.spin_until(nodes.ready, STARTUP)

    offered = {parameter for name in stack for parameter in parameters_of(name)}
    private = (*(f"/{name}/" for name in stack), f"/{client.node.get_name()}/")

    def on_graph():
        graph = client.node.get_topic_names_and_types() + client.node.get_service_names_and_types()
        return {name[1:].split("/_action/")[0] for name, _ in graph if not name.startswith(private)}

    assert client.spin_until(lambda: {"detections", "step"} <= on_graph(), 60)
    assert "seed" in offered
    assert (offered | on_graph()) - STANDARD - IN_TABLES == set()
