"""Two stacks in one ROS domain. Needs no launch package."""

import math
from contextlib import ExitStack

from cos_search_parameters import CONFIG, merge_files, room_preset
from cos_search_ros.action import FindObject
from forked_nodes import ForkedNodes

from cos_search.launcher.processes import private_domain
from cos_search.ros.client import SearchClient
from thor_bridge.embedded.scenes import load_scene

SEARCHES = {"left": ("FloorPlan1", "Lettuce"), "right": ("FloorPlan401", "Faucet")}
STARTUP = 400.0  # A first start compiles the kernels.


def start(nodes, name):
    """That node of each stack."""
    for namespace, (scene, _) in SEARCHES.items():
        given = {"scene": scene, "config": room_preset(scene), "ground_truth": True}
        given["startup_timeout"] = STARTUP
        nodes.start_in(namespace, name, **merge_files(CONFIG / "room.yaml")[name] | given)


def test_two_namespaced_stacks_search_at_once():
    with private_domain(), ForkedNodes() as nodes, ExitStack() as cleanup:
        clients = {name: cleanup.enter_context(SearchClient(name)) for name in SEARCHES}
        start(nodes, "belief")
        start(nodes, "planner")

        def check():
            assert all(process.poll() is None for process in nodes.processes.values())

        for client in clients.values():
            client.connect(STARTUP, check)
        goals = {
            name: clients[name].send(FindObject.Goal(target=target, max_steps=1000))
            for name, (_, target) in SEARCHES.items()
        }
        # Only now can either search begin, so both goals are under way at once.
        responses = {name: goal.get_result_async() for name, goal in goals.items()}
        start(nodes, "bridge")
        for name, client in clients.items():
            assert client.spin_until(responses[name].done, STARTUP)
        topics = {topic for topic, _ in clients["left"].node.get_topic_names_and_types()}

    for name, (scene, target) in SEARCHES.items():
        result = responses[name].result().result
        assert result.status == result.FOUND, result.message
        found = result.pose.pose.position.x, result.pose.pose.position.y
        places = [place[:2] for place in load_scene(scene).positions(target)]
        assert min(math.dist(found, place) for place in places) < 0.5
    shared = {topic for topic in topics if topic.split("/")[1] not in SEARCHES}
    assert shared == {"/parameter_events", "/rosout"}
