"""A stand-in for any of Nav2's action servers: its status topic and its cancel service."""

import uuid

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal

from cos_search.ros.common.runtime import LATCHED

EXECUTING, CANCELED = GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELED
SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED


class ListedServer:
    """One that does not answer notes each request to cancel, and does nothing about it."""

    def __init__(self, node, name, answers=True):
        self.goals, self.asked_to_cancel, self._answers = {}, [], answers
        self.publisher = node.create_publisher(GoalStatusArray, f"{name}/_action/status", LATCHED)
        node.create_service(CancelGoal, f"{name}/_action/cancel_goal", self._on_cancel)

    def set(self, status=EXECUTING, name=None, second=5):
        """Lists a new goal, or changes the status of one. Gives its id."""
        name = name or uuid.uuid4().bytes
        entry = self.goals.setdefault(name, GoalStatus())
        entry.goal_info.goal_id.uuid, entry.goal_info.stamp.sec = list(name), second
        entry.status = status
        self.publisher.publish(GoalStatusArray(status_list=list(self.goals.values())))
        return name

    def _on_cancel(self, request, response):
        self.asked_to_cancel.append(name := bytes(request.goal_info.goal_id.uuid))
        if self._answers and name in self.goals:
            self.set(CANCELED, name)
        return response
