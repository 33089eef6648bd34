import math
import random
import sys
import threading
from contextlib import closing

import pytest
from extras import require

from cos_search import Config, InputError, Pose
from cos_search.cli.simulators import BACKENDS
from cos_search.evaluation.episodes import Episode
from cos_search.evaluation.experiment import Trial, play
from cos_search.models.actions import MOVES, Action
from thor_bridge.embedded import EmbeddedSimulator
from thor_bridge.unity import Unity, UnityError, UnitySimulator

require("thor")

from ai2thor.exceptions import RestartError  # noqa: E402
from unity_stand_in import StandIn  # noqa: E402

KITCHEN = Config.preset("ithor/kitchen")


def test_a_random_walk_matches_the_embedded_simulator(unity):
    ours = UnitySimulator(unity, "floorplan1", KITCHEN, seed=3, perfect=True)
    theirs = EmbeddedSimulator("FloorPlan1", KITCHEN, seed=3, perfect=True)
    assert (ours.grid.waypoints == theirs.grid.waypoints).all()
    blocked, reports = set(), 0
    for action in random.Random(0).choices(MOVES, [4, 1, 1, 1, 1], k=200):
        moved = ours.step(action)
        assert moved == theirs.step(action)
        assert ours.pose == theirs.pose
        assert ours.detect() == theirs.detect()
        blocked |= set() if moved else {action}
        reports += len(ours.detect())
    assert Action.MoveAhead in blocked and len(blocked) > 1 and reports > 50


def test_a_move_that_unity_blocks_leaves_the_robot_where_it_was(unity, controllers):
    simulator = UnitySimulator(unity, "FloorPlan1", KITCHEN)
    x, y = simulator.grid.waypoints[simulator.grid.ahead[:, 0] >= 0][0]
    simulator.teleport(Pose(x, y))
    controllers[0].free.clear()
    assert not simulator.step(Action.MoveAhead)
    assert controllers[0].actions[-1] == "MoveAhead" and simulator.pose == Pose(x, y)


@pytest.mark.parametrize("target", ["PepperShaker", "Piano"])
def test_the_shortest_path_is_found_without_moving_the_robot(unity, target):
    simulator = UnitySimulator(unity, "FloorPlan1", KITCHEN)
    before, expected = (
        simulator.pose,
        EmbeddedSimulator("FloorPlan1", KITCHEN).shortest_path(target),
    )
    assert simulator.shortest_path(target) == pytest.approx(expected)
    assert simulator.pose == before


def test_trials_share_one_unity_and_score_as_in_the_embedded_simulator(controllers):
    trial = Trial("cos-gt", Episode("FloorPlan28", "kitchen", "PepperShaker"), 0)
    with closing(BACKENDS["ai2thor"]()) as backend:
        rows = [play(backend, trial, KITCHEN) for _ in range(2)]
    assert rows == 2 * [play(BACKENDS["embedded"](), trial, KITCHEN)]
    assert rows[0].success and len(controllers) == 1


@pytest.mark.parametrize(
    ("scene", "camera", "advice", "starts"),
    [
        ("FlorPlan1", {}, "Did you mean", 0),
        ("FloorPlan1", {"pitches_deg": [0, 75]}, "camera.pitches_deg", 0),
        ("FloorPlan1", {"height": 0.5}, "camera.height", 1),
    ],
)
def test_what_ai2thor_cannot_do_is_refused(unity, controllers, scene, camera, advice, starts):
    with pytest.raises(InputError, match=advice):
        UnitySimulator(unity, scene, KITCHEN.updated({"camera": camera}))
    assert len(controllers) == starts


def test_a_missing_package_names_the_extra(unity, monkeypatch):
    monkeypatch.setitem(sys.modules, "ai2thor.controller", None)
    with pytest.raises(InputError, match=r"pip install '\.\[thor\]'"):
        unity.load("FloorPlan1")


@pytest.mark.parametrize(("dies", "reason"), [(False, "within 0.5 s"), (True, "status -9")])
def test_a_unity_that_never_opens_its_pipe_is_an_error(controllers, monkeypatch, dies, reason):
    def launch(controller):
        controllers.append(controller)
        if dies:
            controller.server.unity_proc.kill()
        controller.server.receive(timeout=0.01)  # ai2thor blocks here for ever.

    monkeypatch.setattr(StandIn, "launch", staticmethod(launch))
    with pytest.raises(UnityError, match=f"while starting: .*{reason}"):
        UnitySimulator(Unity(start_timeout=60 if dies else 0.5), "FloorPlan1", KITCHEN)


@pytest.mark.parametrize("reason", ["RestartError", "status -9", "within 0.5 s"])
def test_after_a_failed_step_there_are_no_views_until_a_new_start(controllers, reason):
    release = threading.Event()

    def step(*_, **__):
        if reason == "RestartError":
            raise RestartError("Restarting unity due to crash:\nTraceback")
        if reason == "status -9":
            controllers[0].server.unity_proc.kill()
        release.wait(60)

    with closing(Unity(step_timeout=0.5 if "within" in reason else 60)) as unity:
        simulator = UnitySimulator(unity, "FloorPlan1", KITCHEN)
        controllers[0].step = step
        with pytest.raises(UnityError, match=f"while running RotateLeft: .*{reason}"):
            simulator.step(Action.RotateLeft)
        assert controllers[0].server.unity_proc.poll() is not None
        for look in (simulator.detect, lambda: simulator.render((8, 8))):
            with pytest.raises(UnityError):
                look()
        simulator = UnitySimulator(unity, "FloorPlan1", KITCHEN)
        release.set()
        assert simulator.step(Action.LookDown) and simulator.pose.pitch == math.radians(30)
