import gc
import itertools

from cos_search_ros.action import Step
from rclpy.action import ActionServer, GoalResponse
from rclpy.task import Future

from cos_search.ros.common.liveness import ListeningClock
from cos_search.ros.planner.goal_sender import GoalSender, Request


def test_nothing_is_kept_of_goals_that_ended_or_were_rejected(client):
    def execute(goal):
        goal.succeed()
        return Step.Result()

    def kept():
        client.spin_until(lambda: False, 0.2)
        gc.collect()
        return sum(type(item) in (Future, Request) for item in gc.get_objects())

    answers = itertools.cycle([GoalResponse.ACCEPT, GoalResponse.REJECT])
    ActionServer(client.node, Step, "step", execute, goal_callback=lambda _: next(answers))
    sender = GoalSender(client.node, Step, "step", ListeningClock(), lambda: None)
    assert client.spin_until(sender.available, 60)
    before = kept()
    for _ in range(40):
        sender.send(Step.Goal())
        assert client.spin_until(lambda: not sender.under_way(), 60)
    # The server keeps the results of the twenty that it accepted for a while.
    assert kept() - before <= 20 + 4
