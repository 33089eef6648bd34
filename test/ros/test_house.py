"""The belief, planner and bridge nodes on the simulated robot, as on a real one."""

import array
import math
import re
import signal
from pathlib import Path

import numpy as np
import pytest
from cos_search_ros import msg
from cos_search_ros.action import FindObject
from geometry_msgs.msg import Point32, Polygon
from house_rig import ABSENT, PATIENCE, STARTUP, Stack
from listed_server import SUCCEEDED, ListedServer
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import OccupancyGrid
from outside_data import DATA
from rclpy.action import ActionClient
from rclpy.duration import Duration
from robot_rig import paused

from cos_search import InputError, Memory
from cos_search.learning.table import read_surveys
from cos_search.ros.common.runtime import LATCHED
from thor_bridge.house import HouseSimulator

Goal, Status = FindObject.Goal, FindObject.Result
HOUSE = DATA / "maps/aws_small_house/map.yaml"


@pytest.fixture
def stack(nodes, client, tmp_path):
    return Stack(nodes, client, tmp_path)


def test_the_object_is_found_with_no_map_through_a_loop_closure(stack, client):
    stack.listen(OccupancyGrid, "map")
    stack.start(target="vase", seed=100, no_map=True, drift=0.01, loop_length=4.0)
    stack.wait(lambda: "map" in stack.last)
    house, first = HouseSimulator(None, stack.config, 100), stack.last["map"].data.count(0)
    outcome = client.find(Goal(target="vase"), lambda _: None)
    assert outcome.found and outcome.distance > 4, outcome.message
    assert math.dist(outcome.position, house.positions("vase")[0]) < 0.5
    assert first < house.floor.free.sum() / 4 < stack.last["map"].data.count(0)


LOW = {"height": 0.3, "hfov_deg": 70, "vfov_deg": 55, "forward": 0.1}
TILTING = {"height": 1.0, "pitches_deg": (0, 30)}


@pytest.mark.skipif(not HOUSE.exists(), reason="the maps are absent")
@pytest.mark.parametrize(
    ("motion", "camera", "target", "furnishing", "reach"),
    [
        ("nav2", TILTING, "bowl", 1, math.inf),
        ("primitive", TILTING, "book", 2, math.inf),
        ("nav2", LOW, "sports ball", 0, math.inf),
        ("nav2", LOW, "teddy bear", 0, 2),
    ],
    ids=["nav2", "primitive", "low camera", "in an area"],
)
def test_the_object_is_found_in_a_house(stack, client, motion, camera, target, furnishing, reach):
    stack.listen(msg.Beliefs, "beliefs")
    stack.start(motion, camera, target=target, map=str(HOUSE), seed=furnishing)
    house, progress = HouseSimulator(HOUSE, stack.config, furnishing), []
    goal = Goal(target=target, hints=[msg.Hint(landmark=house.anchor(target))])
    x, y, _ = house.positions(house.anchor(target))[0].tolist()
    if reach < math.inf:
        corners = (-reach, -reach), (reach, -reach), (reach, reach), (-reach, reach)
        goal.area = Polygon(points=[Point32(x=x + dx, y=y + dy) for dx, dy in corners])
    outcome = client.find(goal, progress.append)
    print(outcome.message)
    assert outcome.found, outcome.message
    assert math.dist(outcome.position, house.positions(target)[0]) < 0.5
    assert math.dist(outcome.position[:2], (outcome.path[-1].x, outcome.path[-1].y)) < 1.5
    assert outcome.distance > outcome.path[0].distance_to(outcome.path[-1]) - 0.1 > 1
    guesses = np.array([each.best_guess[:2] for each in progress])
    assert np.abs(guesses - (x, y)).max() < reach + house.grid.resolution
    assert (len(progress) > outcome.steps) == (motion == "nav2")
    assert stack.last["beliefs"].sought[0].camera.forward == pytest.approx(
        stack.config.camera.forward
    )


def test_a_search_adds_its_find_to_the_table(stack, client, tmp_path):
    table = tmp_path / "home.csv"
    stack.start(camera=TILTING, belief={"table_file": str(table)}, target="bowl")
    outcome = client.find(Goal(target="bowl"), lambda _: None)
    assert outcome.found, outcome.message
    stack.wait(lambda: table.exists() and "bowl" in table.read_text())
    (scene,) = read_surveys(table)
    assert math.dist(scene["bowl"][0], outcome.position) < 0.3


@pytest.mark.parametrize("motion", ["nav2", "primitive"])
def test_each_fault_stops_the_base_and_is_named(stack, client, motion):
    faultless = {"time_scale": 2, "reject_rate": 0, "abort_rate": 0}
    stack.start(motion, belief={"blind_timeout": 1}, patient=False, **faultless)
    operator = ActionClient(client.node, NavigateToPose, "navigate_to_pose")

    response = stack.set_off()
    stack.set("publish_camera", False)
    stack.check_ending(response, Status.NO_CAMERA, "no new frame")
    stack.set("publish_camera", True)

    response = stack.set_off()
    stack.set("cover_lens", True)
    stack.check_ending(response, Status.BLIND, "Check the lens")
    stack.set("cover_lens", False)

    response = stack.set_off()
    stack.set("publish_tf", False)
    stack.check_ending(response, Status.NO_TF, "TF has no transform")
    stack.set("publish_tf", True)

    response = stack.set_off()
    stack.kill("belief")
    stack.check_ending(response, Status.NO_BELIEF, "belief node fell silent")
    stack.kill("bridge")
    stack.launch("belief", "bridge")

    search = client.send(Goal(target=ABSENT))
    response = search.get_result_async()
    stack.await_motion(response)
    search.cancel_goal_async()
    stack.check_ending(response, Status.CANCELED, "cancelled")

    if motion == "nav2":
        response = stack.set_off()
        stack.set("serve_navigation", False)
        stack.check_ending(response, Status.NO_NAVIGATION, "av2")
        stack.set("serve_navigation", True)

        response = stack.set_off()
        stack.set("navigation_active", False)
        stack.check_ending(response, Status.UNREACHABLE, "was rejected")
        stack.set("navigation_active", True)

        response, stay = stack.set_off(), NavigateToPose.Goal()
        stay.pose.header.frame_id = "base_link"
        stack.wait(operator.server_is_ready)
        operator.send_goal_async(stay)
        stack.wait(response.done)
        assert "another node gave Nav2 a goal" in response.result().result.message
        stack.wait(lambda: stack.speed() < 1e-3)

    old = stack.set_off()
    new = client.send(Goal(target=ABSENT, time_limit=4.0)).get_result_async()
    stack.check_ending(new, Status.TIMED_OUT, "time limit")
    assert old.result().result.status == Status.PREEMPTED

    response = stack.set_off()
    stack.nodes.processes["planner"].send_signal(
        signal.SIGHUP if motion == "nav2" else signal.SIGINT
    )
    stack.check_ending(response, Status.SHUT_DOWN, "stopped")
    assert stack.nodes.processes["planner"].wait(PATIENCE) == 0
    stack.launch("planner")
    stack.set_off()


def test_a_grown_map_and_the_memory_keep_the_evidence(stack, client, tmp_path):
    file = tmp_path / "memory.json"
    file.write_text("precious")
    for kind, topic in (
        (OccupancyGrid, "map"),
        (OccupancyGrid, "belief_map"),
        (msg.Beliefs, "beliefs"),
    ):
        stack.listen(kind, topic)
    stack.start(belief={"memory_file": str(file), "map_period": 0})

    def views():
        # Until the belief node has heard the map, it answers with a fault and no belief.
        sought = stack.last.get("beliefs", msg.Beliefs()).sought
        return len(sought[0].viewed.data) // 4 if sought else 0

    search = client.send(Goal(target=ABSENT))
    stack.wait(lambda: views() > 20 and {"map", "belief_map"} <= set(stack.last))
    grown, before, left = (
        stack.last["map"],
        views(),
        stack.last["belief_map"].info.origin.position.x,
    )
    first_view = stack.last["beliefs"].sought[0].viewed.data[:4]
    cells = np.reshape(grown.data, (grown.info.height, -1))
    cells = np.pad(cells, ((0, 0), (60, 0)))
    middle = len(cells) // 2
    cells[middle - 20 : middle + 20, :80] = 0  # A door to the new part.
    grown.data, grown.info.width = array.array("b", cells.tobytes()), cells.shape[1]
    grown.info.origin.position.x -= 60 * grown.info.resolution
    client.node.create_publisher(OccupancyGrid, "map", LATCHED).publish(grown)
    stack.wait(lambda: stack.last["belief_map"].info.origin.position.x < left - 2)
    stack.wait(lambda: views() > before + 10)
    assert stack.last["beliefs"].sought[0].viewed.data[:4] == first_view
    assert client.result(search, lambda: True).status == Status.CANCELED

    with pytest.raises(InputError, match="would be lost"):
        client.call("memory/save")
    assert file.read_text() == "precious"
    file.unlink()
    stack.nodes.processes["belief"].terminate()
    assert stack.nodes.processes["belief"].wait(PATIENCE) == 0
    memory = Memory()
    memory.load(file)
    assert len(memory) > before

    stack.launch("belief")
    assert client.call("memory/save").startswith(f"Saved {len(memory)} views")
    assert client.call("memory/load").startswith(f"Loaded {len(memory)} views")
    assert client.call("memory/clear") == f"Forgot {len(memory)} views."
    memory.load(file)
    assert len(memory) == 0


def test_200_goals_in_a_row_leak_no_memory(stack, client):
    # Its waits are in wall time, so a faster clock would only keep the nodes busier.
    stack.start(belief={"memory_half_life": 0}, reject_rate=0.2, time_scale=1.5, rate=13)

    def megabytes():
        pids = [stack.nodes.processes[name].pid for name in ("belief", "planner", "bridge")]
        reports = [Path(f"/proc/{pid}/status").read_text() for pid in pids]
        return np.array([int(re.search(r"RssAnon:\s*(\d+)", text)[1]) / 1024 for text in reports])

    sizes = []
    for _ in range(200):
        progress = []
        search = client.send(Goal(target=ABSENT), progress.append)
        assert client.result(search, progress.__len__).status == Status.CANCELED
        sizes.append(megabytes())
    growth = np.min(sizes[-50:], axis=0) - np.min(sizes[50:100], axis=0)
    # The allocator takes and gives back 2 MB at a time.
    assert (growth < 4).all(), growth


def test_a_search_for_what_is_not_there_gives_up_and_says_what_it_covered(stack, client):
    stack.start(thoroughness=0.5, seed=1)
    response = client.send(Goal(target=ABSENT)).get_result_async()
    stack.wait(response.done, STARTUP)
    stack.check_ending(response, Status.NOT_FOUND, "more searching is unlikely to pay")
    result = response.result().result
    assert 0.5 <= result.covered < 0.9
    assert f"covered {math.floor(100 * result.covered)}%" in result.message
    assert result.gaps and result.gaps[0].reason in result.message


@pytest.mark.parametrize("motion", ["nav2", "primitive"])
def test_a_search_leaves_a_busy_nav2_alone_and_waits_out_a_pause(stack, client, motion):
    routes = ListedServer(client.node, "navigate_through_poses")
    route = routes.set()
    stack.start(motion, patient=False, time_scale=2)
    stack.wait(lambda: routes.publisher.get_subscription_count() == 2)
    # A latched message reaches a subscriber only some time after they have matched.
    assert routes.publisher.wait_for_all_acked(Duration(seconds=PATIENCE))
    response = client.send(Goal(target=ABSENT)).get_result_async()
    stack.check_ending(
        response, Status.MOTION_FAILED, "busy with another node's goal on navigate_t"
    )
    assert response.result().result.steps == 0 and not routes.asked_to_cancel

    routes.set(SUCCEEDED, route)
    response = stack.set_off()
    with paused(stack.nodes.processes["robot"]):
        assert not client.spin_until(response.done, 4)  # Longer than most deadlines.
    until = stack.seconds() + 2
    stack.wait(lambda: stack.seconds() > until)
    stack.await_motion(response)


def test_a_room_behind_a_shut_door_is_given_up_as_a_whole(stack, client):
    stack.start(thoroughness=0.9, seed=1, reject_rate=0, abort_rate=0, obstacle=[4.1, 5.45, 0.45])
    bedroom = [(0.5, 5.7), (5.0, 5.7), (5.0, 8.5), (0.5, 8.5)]
    area = Polygon(points=[Point32(x=x, y=y) for x, y in bedroom])
    response = client.send(Goal(target=ABSENT, area=area)).get_result_async()
    stack.wait(response.done, STARTUP)
    stack.check_ending(response, Status.UNREACHABLE, "Nav2 finds no way past (")
    x, y = re.search(r"past \((.*?), (.*?)\)", response.result().result.message).groups()
    assert math.dist((float(x), float(y)), (4.1, 5.45)) < 1
    assert stack.nodes.log("planner").count("set aside") <= 4
