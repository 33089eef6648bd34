"""Goals with a list of targets, and questions to the memory, through the three nodes."""

import json
import math
import sys

import pytest
from cos_search_ros import msg
from cos_search_ros.action import FindObject
from cos_search_ros.srv import Inspect, LastSeen

from cos_search import Config, Far, InputError, Near
from cos_search.belief.targets import MAX_TARGETS
from cos_search.cli import main
from cos_search.ros.common import queries, scenes
from cos_search.ros.common.runtime import LATCHED
from thor_bridge.embedded.scenes import load_scene

Goal, Status = FindObject.Goal, FindObject.Result
SCENE, THREE, ABSENT = "FloorPlan1", ["Lettuce", "Bowl", "PepperShaker"], "Piano"
KITCHEN = Config.preset("ithor/kitchen")
PATIENCE, PLENTY = 60.0, 1000
JPEG = b"\xff\xd8 a photograph"


@pytest.fixture
def stack(start, client, tmp_path):
    """A detector that makes no errors, and gives a photograph of anything by this service."""

    def photograph(_, response):
        response.known, response.photo.data = True, JPEG
        return response

    service = client.node.create_service(Inspect, "inspect", photograph)
    belief = {"memory_file": str(tmp_path / "memory.json")}
    start(bridge={"scene": SCENE, "ground_truth": True}, belief=belief, planner={})
    return service


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Runs one, and gives its exit status, output and errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["cos-search", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run


def is_right(name, position):
    return min(math.dist(position, place) for place in load_scene(SCENE).positions(name)) < 0.5


def test_all_of_three_and_then_any_one(stack, client):
    events, pictures = [], []
    client.node.create_subscription(msg.Scene, "plan_scene", pictures.append, LATCHED)
    goal = Goal(target="lettuce", targets=["Bowl", "LETTUCE", "pepper shaker"], max_steps=PLENTY)
    outcome = client.find(goal, events.append, events.append)
    assert outcome.found, outcome.message
    assert [each.target for each in outcome.each] == THREE
    assert all(each.found and is_right(each.target, each.position) for each in outcome.each)
    assert all(each.photo == JPEG for each in outcome.each)
    finds = [each for each in events if hasattr(each, "found")]
    assert sorted(finds, key=lambda each: THREE.index(each.target)) == list(outcome.each)
    assert events.index(finds[0]) < len(events) - 4, "the first find is told before the end"
    steps = [each.step for each in events if each not in finds]
    assert steps == list(range(1, outcome.steps + 1))
    assert (outcome.target, outcome.position) == (finds[-1].target, finds[-1].position)
    assert client.spin_until(lambda: pictures and pictures[-1].phase == "found", PATIENCE)
    assert {mark.name for mark in scenes.scene_from_msg(pictures[-1]).marks} == set(THREE)

    goal = Goal(targets=[ABSENT, outcome.target], any_one=True, max_steps=PLENTY)
    result = client.result(client.send(goal))
    assert (result.status, result.target) == (Status.FOUND, outcome.target)
    assert [each.status for each in result.outcomes] == [Status.NOT_FOUND, Status.FOUND]


def test_a_find_outlasts_a_cancel_and_is_turned_down_by_again(stack, client):
    finds = []
    search = client.send(Goal(targets=["Bowl", ABSENT], max_steps=PLENTY), on_find=finds.append)
    result = client.result(search, lambda: bool(finds))
    bowl, piano = result.outcomes
    assert (result.status, bowl.status, piano.status) == (
        Status.CANCELED,
        Status.FOUND,
        result.status,
    )
    assert result.message.startswith(f"Found Bowl, but not {ABSENT}, after")
    assert (result.target, result.pose, bowl.message) == (ABSENT, piano.pose, finds[0].message)

    again = client.result(client.send(Goal(again=True, max_steps=3)))
    assert [(each.target, each.status) for each in again.outcomes] == [
        ("Bowl", Status.NOT_FOUND),
        (ABSENT, Status.NOT_FOUND),
    ]
    rest = client.result(client.send(Goal(target=ABSENT, again=True, max_steps=1)))
    [only] = rest.outcomes
    assert (only.status, only.message, only.pose) == (Status.NOT_FOUND, rest.message, rest.pose)


def test_the_commands_and_a_memory_of_what_was_never_a_target(stack, client, command, tmp_path):
    assert client.last_seen("Bowl", PATIENCE) == []
    beliefs, firsts, progress = [], [], []
    client.node.create_subscription(msg.Belief, "belief", firsts.append, 100)
    client.node.create_subscription(msg.Beliefs, "beliefs", beliefs.append, 100)
    search = client.send(Goal(target=ABSENT, max_steps=PLENTY), progress.append)

    def credible():
        asked = (each for name in THREE for each in client.last_seen(name))
        return next((each for each in asked if each.chance > 0.5 and each.photo), None)

    for count in range(3, 100, 3):
        assert client.spin_until(lambda count=count: len(progress) >= count, PATIENCE)
        if seen := credible():
            break
    assert client.result(search, lambda: True).status == Status.CANCELED
    assert is_right(seen.target, seen.position) and seen.photo == JPEG
    assert beliefs and not any(each.inspecting for each in beliefs)
    answers = {
        (each.search_id, each.header.frame_id, each.target) for each in firsts if not each.fault
    }
    assert answers == {(beliefs[-1].search_id, "map", ABSENT)}

    client.node.destroy_service(stack)  # Nothing spins it while a command runs.
    status, out, _ = command("where", seen.target.lower(), "--wait=60")
    assert status == 0 and out.startswith(f"Last saw {seen.target} at (")
    assert (tmp_path / f"{seen.target}.jpg").read_bytes() == JPEG
    assert command("where", ABSENT, "--wait=60", "--json")[:2] == (1, "[]\n")
    with pytest.raises(InputError, match="Did you mean Lettuce"):
        client.last_seen("Letuce")
    client.call("memory/save")
    status, out, _ = command("where", seen.target, "--memory=memory.json", "--json")
    assert is_right(seen.target, json.loads(out)[0]["position"])

    arguments = ABSENT, seen.target, "--any", f"--max-steps={PLENTY}", "--wait=60"
    status, out, err = command("find", *arguments, "--json", f"--near={ABSENT}=Plate:2")
    assert (status, [each["found"] for each in json.loads(out)]) == (0, [False, True])
    assert f"Found {seen.target} at" in err


def test_bad_lists_are_refused_before_any_map_and_no_memory_is_named(start, client, command):
    start(planner={}, belief={"memory_half_life": 0})
    for goal, words in [
        (Goal(targets=THREE * 3), f"at most {MAX_TARGETS} targets, not 9"),
        (Goal(targets=["x" * 100] * 10_000), "not 10000"),
        (Goal(targets=["Bowl", "Knive"]), "Did you mean Knife"),
        (Goal(targets=["Bowl", ""]), "Unknown class"),
        (Goal(targets=THREE, hints=[msg.Hint(landmark="Plate", target="Pan")]), "target of a hint"),
    ]:
        result = client.result(client.send(goal))
        assert (result.status, len(result.outcomes)) == (Status.INVALID_GOAL, 0)
        assert words in result.message
    status, _, err = command("find", *THREE * 3, "--wait=60")
    assert status == 2 and "Split the list" in err

    asker = client.node.create_client(LastSeen, "memory/last_seen")
    assert client.spin_until(asker.service_is_ready, PATIENCE)
    answer = asker.call_async(LastSeen.Request(target="Bowl"))
    assert client.spin_until(answer.done, PATIENCE)
    assert answer.result().status == LastSeen.Response.UNAVAILABLE
    assert "memory_half_life" in answer.result().message


def test_a_hint_is_about_each_target_or_about_one():
    hints = [
        msg.Hint(landmark="bowl", distance=0.7),
        msg.Hint(relation=msg.Hint.FAR, landmark="Plate", target="bowl"),
    ]
    each = queries.correlations_of(hints, THREE, KITCHEN)
    assert [each[name].get("Bowl") for name in THREE] == [Near(0.7), None, Near(0.7)]
    assert [each[name].get("Plate") == Far(2.0) for name in THREE] == [False, True, False]

    last = msg.Query(search_id="a", targets=THREE, hints=hints)
    for target, kept in ("Bowl", hints[1:]), ("Lettuce", hints[:1]):
        query = queries.query_from_goal(Goal(target=target, again=True), "b", KITCHEN, last)
        assert list(query.hints) == kept
    with pytest.raises(InputError, match="was for Lettuce, Bowl and PepperShaker"):
        queries.query_from_goal(Goal(target="Plate", again=True), "b", KITCHEN, last)
