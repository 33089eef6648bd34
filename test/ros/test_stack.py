"""The three nodes together, over DDS."""

import math
import signal
import subprocess
import sys

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from cos_search_ros.action import FindObject
from cos_search_ros.msg import Hint
from geometry_msgs.msg import Point32, Polygon

from cos_search.cli import main
from cos_search.ros.common.runtime import LATCHED
from thor_bridge.embedded.scenes import load_scene

Goal, Status = FindObject.Goal, FindObject.Result
SCENE, TARGET, ABSENT = "FloorPlan1", "Lettuce", "Piano"
PATIENCE = 40.0
# With no detector errors and steps to spare, a search needs no luck.
SURE = {"scene": SCENE, "ground_truth": True}
PLENTY = 1000
FIND = "find", "--wait", "60", "--max-steps", str(PLENTY)


@pytest.fixture
def steps(client):
    """The status of each goal that the bridge has been sent, oldest first."""
    statuses = {}

    def record(message):
        statuses.update((bytes(s.goal_info.goal_id.uuid), s.status) for s in message.status_list)

    client.node.create_subscription(GoalStatusArray, "step/_action/status", record, LATCHED)
    return statuses.values()


@pytest.fixture
def slow_stack(start):
    """Its first step outlasts any test, so whatever happens to a search happens mid-motion."""
    start(bridge={"scene": SCENE, "step_duration": 60}, belief={}, planner={})


def await_motion(client, steps):
    assert client.spin_until(lambda: GoalStatus.STATUS_EXECUTING in steps, PATIENCE)


def await_stop(client, steps, count=1):
    client.spin_until(lambda: list(steps) == [GoalStatus.STATUS_CANCELED] * count, PATIENCE)
    assert list(steps) == [GoalStatus.STATUS_CANCELED] * count


def find_command(*arguments):
    command = [sys.executable, "-m", "cos_search.cli", *FIND, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def test_not_found_then_cancelled_then_found(start, client):
    scene = load_scene(SCENE)
    assert ABSENT not in scene.labels
    start(bridge={**SURE, "step_duration": 0.02}, belief={}, planner={})

    absent = client.result(client.send(Goal(target=ABSENT, max_steps=12)))
    assert (absent.status, absent.steps) == (Status.NOT_FOUND, 12), absent.message
    assert "step limit" in absent.message and "It covered" in absent.message

    progress = []
    search = client.send(Goal(target=ABSENT, max_steps=10_000), progress.append)
    assert client.result(search, lambda: len(progress) >= 3).status == Status.CANCELED

    progress = []
    outcome = client.find(Goal(target=TARGET.lower(), max_steps=PLENTY), progress.append)
    assert outcome.found, outcome.message
    assert min(math.dist(outcome.position, place) for place in scene.positions(TARGET)) < 0.5
    assert [each.step for each in progress] == list(range(1, outcome.steps + 1))
    travelled = sum(a.distance_to(b) for a, b in zip(outcome.path, outcome.path[1:], strict=False))
    assert outcome.distance == pytest.approx(travelled)
    assert outcome.belief.sum() == pytest.approx(1)


@pytest.mark.fresh_start
def test_cancel_preemption_time_limit_and_shutdown_each_stop_the_motion(
    slow_stack, nodes, client, steps
):
    search = client.send(Goal(target=ABSENT))
    await_motion(client, steps)
    assert client.result(search, lambda: True).status == Status.CANCELED
    await_stop(client, steps)

    old = client.send(Goal(target=ABSENT))
    await_motion(client, steps)
    new = client.send(Goal(target=ABSENT, time_limit=5.0))
    assert client.result(old).status == Status.PREEMPTED
    assert client.result(new).status == Status.TIMED_OUT
    await_stop(client, steps, 3)

    response = client.send(Goal(target=ABSENT)).get_result_async()
    await_motion(client, steps)
    nodes.processes["planner"].terminate()
    assert client.spin_until(response.done, PATIENCE)
    assert response.result().result.status == Status.SHUT_DOWN
    await_stop(client, steps, 4)

    for name in ("bridge", "belief"):
        nodes.processes[name].send_signal(signal.SIGINT)
    assert [process.wait(PATIENCE) for process in nodes.processes.values()] == [0, 0, 0]


def test_a_motion_that_does_not_end_is_cancelled(start, client, steps):
    start(bridge={"step_duration": 60}, belief={}, planner={"motion_timeout": 1})
    result = client.result(client.send(Goal(target=ABSENT)))
    assert result.status == Status.MOTION_FAILED
    await_stop(client, steps)


def test_bad_goals_get_a_sentence_and_so_does_a_missing_map(start, client):
    start(planner={"startup_timeout": 0.2})
    stove = Hint(landmark="StoveKnob")
    for goal, words in [
        (Goal(target="PeperShaker"), "Did you mean PepperShaker"),
        (Goal(), "Unknown class"),
        (Goal(target=TARGET, hints=[Hint(landmark="StoveNob")]), "StoveKnob"),
        (Goal(target=TARGET, hints=[Hint(landmark="StoveKnob", distance=math.nan)]), "distance"),
        (Goal(target=TARGET, hints=[Hint(landmark="StoveKnob", relation=7)]), "NEAR"),
        (Goal(target=TARGET, hints=[Hint(landmark=TARGET)]), "other than the target"),
        (Goal(target=TARGET, hints=[stove] * 2), "two hints"),
        (Goal(target=TARGET, hints=[stove] * 33), "at most 32"),
        (Goal(target=TARGET, time_limit=-1.0), "time_limit"),
        (Goal(target=TARGET, stand_off=math.nan), "stand_off"),
        (Goal(target=TARGET, area=Polygon(points=[Point32()] * 2)), "corners"),
    ]:
        result = client.result(client.send(goal))
        assert result.status == Status.INVALID_GOAL
        assert words in result.message
    assert client.result(client.send(Goal(target=TARGET))).status == Status.NO_MAP


def test_the_find_command(start, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    start(bridge=SURE, belief={}, planner={})
    for arguments, status, words in [
        ((TARGET, "--near", "Microwave:4"), 0, f"Found {TARGET} at"),
        ((ABSENT, "--max-steps", "2"), 1, f"Did not find {ABSENT} after 2 steps"),
        ((TARGET, "--forget", "--area", "-9,-9 9,9", "--stand-off", "1.5"), 0, "Forgot"),
        ((TARGET, "--area", "50,50 51,50 51,51"), 2, "area"),
        ((TARGET, "--area", "1,2 3"), 2, "X,Y"),
        (("Letuce",), 2, "Did you mean Lettuce"),
        ((TARGET, "--near", "Sink:close"), 2, "CLASS:METRES"),
        ((TARGET, "--namespace", "my robot"), 2, "not a ROS namespace"),
        ((TARGET, "--namespace", "other", "--wait", "0.1"), 2, "/other/find_object"),
    ]:
        monkeypatch.setattr(sys, "argv", ["cos-search", *FIND, *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        assert words in "".join(capsys.readouterr())
        assert ending.value.code == status


def test_ctrl_c_in_the_find_command_stops_the_motion(slow_stack, client, steps):
    command = find_command(ABSENT)
    try:
        await_motion(client, steps)
    finally:
        command.send_signal(signal.SIGINT)
    output = command.communicate(timeout=PATIENCE)[0]
    assert "the search was cancelled" in output and "Traceback" not in output
    await_stop(client, steps)


@pytest.mark.parametrize(
    ("node", "parameters", "words"),
    [
        ("bridge", {"scene": "FloorPlan31"}, "FloorPlan3"),
        ("bridge", {"backend": "embeded"}, "Did you mean embedded"),
        ("bridge", {"rate": 0.0}, "rate must be a number from 0.1 to 100"),
        ("belief", {"seed": "one"}, "seed must be a whole number"),
        ("planner", {"motion": "nav"}, "nav2"),
        ("planner", {"config": "missing.yaml"}, "missing.yaml"),
    ],
)
def test_a_bad_parameter_ends_a_node_with_a_sentence(nodes, node, parameters, words):
    nodes.start(node, **parameters)
    assert nodes.processes[node].wait(PATIENCE) == 1
    assert words in nodes.log(node)
