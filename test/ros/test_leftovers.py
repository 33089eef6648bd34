"""What a drive of ours leaves running in Nav2 is ended, and nothing else is."""

import pytest
from listed_server import ABORTED, CANCELED, EXECUTING, SUCCEEDED, ListedServer

from cos_search.ros.common.leftovers import Leftovers
from cos_search.ros.common.nav2_goals import MOTIONS, TASKS, TELEOP, Nav2Goals, new_goal_id

PATIENCE = 60.0


class Scene:
    def __init__(self, client):
        self.client, self.nav2 = client, Nav2Goals(client.node)
        self.servers = {name: ListedServer(client.node, name) for name in self.nav2.servers}
        self.drive = new_goal_id()

    def set(self, server, *arguments, **more):
        """Lists a goal, and waits until that is known."""
        name = self.servers[server].set(*arguments, **more)
        wanted = [(key, goal.status) for key, goal in self.servers[server].goals.items()]
        heard = self.nav2.servers[server].goals
        assert self.client.spin_until(lambda: [goal[:2] for goal in heard()] == wanted, PATIENCE)
        return name

    def cancelled(self, had_recoveries=True):
        """The ids that are asked for, once the drive's leftovers have been dealt with."""
        leftovers = Leftovers(self.nav2)
        leftovers.end_those_of(self.drive, had_recoveries)
        assert self.client.spin_until(
            lambda: leftovers.follow_up() or not leftovers.pending, PATIENCE
        )
        self.client.spin_until(lambda: False, 0.1)
        return {name for server in self.servers.values() for name in server.asked_to_cancel}


@pytest.fixture
def scene(client):
    return Scene(client)


@pytest.mark.parametrize(
    "status", [EXECUTING, ABORTED, CANCELED], ids=["dead", "aborted", "cancelled"]
)
def test_each_motion_that_outlives_our_drive_is_cancelled_by_its_id(scene, status):
    scene.set("navigate_to_pose", status, scene.drive)
    scene.set("follow_path", CANCELED, second=1)  # Of an earlier drive.
    assert {scene.set(name, second=6) for name in MOTIONS} == scene.cancelled()


def test_nothing_is_cancelled_while_anybody_else_has_a_task(scene):
    scene.set("navigate_to_pose", ABORTED, scene.drive)
    motion = scene.set("follow_path")
    for name in (*TASKS, TELEOP):
        task = scene.set(name)
        assert scene.nav2.others_task() == name
        assert not scene.cancelled()
        scene.set(name, SUCCEEDED, task)
    assert scene.cancelled() == {motion}


def test_a_path_that_follows_our_cancelled_one_is_somebody_elses(scene):
    scene.set("navigate_to_pose", CANCELED, scene.drive)
    scene.set("follow_path", CANCELED, second=6)
    scene.set("follow_path", second=7)
    assert not scene.cancelled()


@pytest.mark.parametrize("status", [CANCELED, SUCCEEDED])
def test_a_drive_with_no_recoveries_leaves_no_behaviour(scene, status):
    scene.set("navigate_to_pose", status, scene.drive)
    for name in ("spin", "backup", "drive_on_heading"):
        scene.set(name)
    assert not scene.cancelled(had_recoveries=False)


def test_a_drive_that_nav2_never_took_has_no_leftovers(scene):
    scene.set("follow_path")
    assert not scene.cancelled()


def test_a_dead_server_is_not_busy_for_ever(scene):
    node, route = scene.client.node, "navigate_through_poses"
    scene.set(route)
    assert scene.nav2.others_task() == route
    ListedServer(node, route)  # Started again, while DDS has yet to give up on the old one.
    assert scene.client.spin_until(lambda: not scene.nav2.others_task(), PATIENCE)
