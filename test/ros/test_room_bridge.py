"""The bridge in a simulated room, as steps are cut short."""

import signal

import pytest
from robot_rig import ABORTED, PATIENCE, SUCCEEDED, Move

from cos_search.launcher import processes


def test_a_simulated_room_takes_stop_too(rig, start):
    start(bridge={"step_duration": 60})
    rig.wait(rig.steps.server_is_ready)
    _, ending = rig.send(Move(move=Move.ROTATE_LEFT))
    assert rig.step(Move(move=Move.STOP)).status == SUCCEEDED
    assert rig.answer(ending).status == ABORTED


@pytest.fixture
def turning(rig, start, monkeypatch):
    """The future result of a long step, on a bridge that gets Ctrl-C with its next goal."""
    monkeypatch.setitem(processes.MODULES, "bridge", "ending_bridge")
    start(bridge={"step_duration": 60})
    rig.wait(rig.steps.server_is_ready)
    return rig.send(Move(move=Move.ROTATE_LEFT))[1]


def test_ctrl_c_ends_a_simulated_step_and_leaves_none_unanswered(rig, turning, nodes):
    late = rig.steps.send_goal_async(Move(move=Move.STOP))
    assert rig.answer(turning).result.message == "the bridge was stopped"
    assert rig.answer(late).accepted
    assert nodes.processes["bridge"].wait(PATIENCE) == 0


def test_a_goal_that_comes_while_the_bridge_winds_down_is_rejected(rig, turning, nodes):
    rig.steps.send_goal_async(Move(move=Move.LOOK_UP))
    assert rig.answer(turning).result.message == "the bridge was stopped"
    assert not rig.answer(rig.steps.send_goal_async(Move(move=Move.ROTATE_LEFT))).accepted
    nodes.processes["bridge"].send_signal(signal.SIGUSR1)
    assert nodes.processes["bridge"].wait(PATIENCE) == 0
