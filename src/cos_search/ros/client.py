"""A blocking client of the search and its memory, for programs that are not ROS nodes."""

import os
import time
import uuid
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import rclpy
from action_msgs.msg import GoalInfo
from action_msgs.srv import CancelGoal
from builtin_interfaces.msg import Time
from cos_search_ros.action import FindObject
from cos_search_ros.msg import TargetOutcome
from cos_search_ros.srv import LastSeen
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from rclpy.action.client import ClientGoalHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.validate_namespace import validate_namespace
from std_srvs.srv import Trigger
from unique_identifier_msgs.msg import UUID

from cos_search.belief.sighting import Sighting
from cos_search.errors import InputError
from cos_search.names import as_utf8
from cos_search.outcome import Outcome, Progress
from cos_search.ros.common import answers, conversions
from cos_search.ros.common.runtime import FEEDBACK_QOS, LATCHED, POLL_PERIOD, destroy, stop_signal
from cos_search.ros.dds import use_image_profile

ANSWER_TIMEOUT = 10.0
# Seconds to wait for feedback that the result has overtaken.
FEEDBACK_TIMEOUT = 2.0
# Longer than the planner's own default deadlines together, so that it gets to name the cause.
# A drive may take longer, since feedback flows all the way.
SILENCE_TIMEOUT = 120.0
# A full memory takes seconds to go through, and other questions may be ahead.
RECALL_TIMEOUT = 60.0


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C or a signal has cancelled a search. Its outcome has any finds that it had made."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.message)
        self.outcome = outcome


class SearchClient:
    """Has a ROS context of its own. Use it in a `with` block."""

    def __init__(self, namespace: str = "") -> None:
        try:
            validate_namespace("/" + namespace.removeprefix("/"))
        except rclpy.exceptions.InvalidNamespaceException:
            raise InputError(
                f"{namespace!r} is not a ROS namespace. Use letters, digits, _ and /."
            ) from None
        use_image_profile()
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(
            f"find_{os.getpid()}", context=self._context, namespace=namespace
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._action = ActionClient(self.node, FindObject, "find_object")
        self._canceller = self.node.create_client(CancelGoal, "find_object/_action/cancel_goal")
        self._last_heard = time.monotonic()
        self._newest_goal = UUID()
        self._on_progress: Callable[[Progress], None] = lambda _: None
        self._on_find: Callable[[Outcome], None] = lambda _: None
        self._told_of: set[str] = set()
        # rclpy's action client drops the feedback that is still unread when the result comes.
        kind, topic = FindObject.Impl.FeedbackMessage, "find_object/_action/feedback"
        self.node.create_subscription(kind, topic, self._on_feedback, FEEDBACK_QOS)

    def __enter__(self) -> "SearchClient":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        destroy(self.node)
        self._context.shutdown()

    def spin_until(self, condition: Callable[[], object], timeout: float) -> bool:
        """Handle messages until `condition` holds. False if the time ran out first."""
        deadline = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > deadline:
                return False
            self._executor.spin_once(POLL_PERIOD)
        return True

    def connect(self, timeout: float, check: Callable[[], None] = lambda: None) -> None:
        """Wait for the planner. `check` is called meanwhile, and may raise to end the wait."""

        def ready() -> bool:
            check()
            return bool(self._action.server_is_ready())

        if not self.spin_until(ready, timeout):
            raise InputError(
                f"Nothing served {self.node.resolve_topic_name('find_object')} within "
                f"{timeout:g} s. Start the planner node, and check ROS_DOMAIN_ID and the namespace."
            )

    def call(self, service: str, timeout: float = ANSWER_TIMEOUT) -> str:
        """Call a Trigger service of the belief node, such as memory/clear, and give its answer."""
        answer = self._ask(Trigger, service, Trigger.Request(), timeout, ANSWER_TIMEOUT)
        if not answer.success:
            raise InputError(answer.message)
        return str(answer.message)

    def last_seen(self, target: str, timeout: float = ANSWER_TIMEOUT) -> list[Sighting]:
        """What `Memory.last_seen` gives for the belief node's memory. Nothing moves."""
        request = LastSeen.Request(target=as_utf8(target))
        answer = self._ask(LastSeen, "memory/last_seen", request, timeout, RECALL_TIMEOUT)
        if answer.status not in (answer.SEEN, answer.NEVER_SEEN):
            raise InputError(answer.message)
        return [answers.sighting_from_msg(answer.target, each) for each in answer.sightings]

    def find(
        self,
        goal: FindObject.Goal,
        on_progress: Callable[[Progress], None],
        on_find: Callable[[Outcome], None] = lambda _: None,
    ) -> Outcome:
        """Run a search to its end. Ctrl-C, SIGTERM or an error cancels it before being raised.

        `on_find` is called once for each target that is found, as that happens.
        """
        reports: list[Progress] = []

        def record(progress: Progress) -> None:
            reports.append(progress)
            on_progress(progress)

        def heard_all() -> bool:
            return bool((reports[-1].step if reports else 0) >= result.steps)

        with stop_signal() as stop:
            result = self.result(self.send(goal, record, on_find), stop.is_set)
            self.spin_until(heard_all, FEEDBACK_TIMEOUT)
            has_belief = result.pose.header.frame_id != ""
            marginal = self._marginal_since(result.pose.header.stamp) if has_belief else None
        outcome = replace(
            answers.outcome_from_msg(result),
            path=tuple(report.pose for report in reports),
            belief=marginal and conversions.marginal_from_msg(marginal),
            belief_origin=marginal
            and conversions.point_from_msg(marginal.info.origin.position)[:2],
            each=tuple(map(answers.outcome_from_msg, result.outcomes)),
        )
        if stop.is_set():
            raise SearchInterrupted(outcome)
        if result.status == result.INVALID_GOAL:
            raise InputError(result.message)
        self._tell_of(each for each in result.outcomes if each.status == result.FOUND)
        return outcome

    def send(
        self,
        goal: FindObject.Goal,
        on_progress: Callable[[Progress], None] = lambda _: None,
        on_find: Callable[[Outcome], None] = lambda _: None,
    ) -> ClientGoalHandle:
        """Start a search, which takes the place of any earlier one."""
        name = self._newest_goal = UUID(uuid=list(uuid.uuid4().bytes))
        self._on_progress, self._on_find, self._told_of = on_progress, on_find, set()
        answer = self._action.send_goal_async(goal, goal_uuid=name)
        if not self.spin_until(answer.done, ANSWER_TIMEOUT):
            # A planner that is only slow must not drive off with nobody watching.
            request = CancelGoal.Request(goal_info=GoalInfo(goal_id=name))
            self.spin_until(self._canceller.call_async(request).done, ANSWER_TIMEOUT)
            raise InputError("The planner did not answer the goal. Check its log.")
        if not answer.result().accepted:
            raise InputError("The planner is shutting down. Start it again.")
        return answer.result()

    def result(
        self, search: ClientGoalHandle, give_up: Callable[[], bool] = lambda: False
    ) -> FindObject.Result:
        """Wait for a search to end, and cancel it if `give_up` turns true first."""
        response = search.get_result_async()
        self._last_heard = time.monotonic()

        def over() -> bool:
            silent = time.monotonic() - self._last_heard > SILENCE_TIMEOUT
            return response.done() or give_up() or silent or not self._action.server_is_ready()

        try:
            self.spin_until(over, float("inf"))
        finally:
            if not response.done():
                search.cancel_goal_async()
                self.spin_until(response.done, ANSWER_TIMEOUT)
        if not response.done():
            raise InputError("The planner stopped answering. Check its log, and the robot.")
        return response.result().result

    def _on_feedback(self, message: Any) -> None:
        if message.goal_id == self._newest_goal:
            self._last_heard = time.monotonic()
            if message.feedback.action != answers.FOUND_ONE:
                self._on_progress(answers.progress_from_msg(message.feedback))
            self._tell_of(message.feedback.finds)

    def _tell_of(self, finds: Iterable[TargetOutcome]) -> None:
        for find in finds:
            if find.target not in self._told_of:
                self._told_of.add(find.target)
                self._on_find(answers.outcome_from_msg(find))

    def _ask(self, kind: type, service: str, request: object, wait: float, patience: float) -> Any:
        """Wait so many seconds for a service of the belief node, and then for its answer."""
        caller = self.node.create_client(kind, service)
        try:
            if self.spin_until(caller.service_is_ready, wait):
                answer = caller.call_async(request)
                if self.spin_until(answer.done, patience):
                    return answer.result()
            raise InputError(f"Nothing answered {service}. Start the belief node.")
        finally:
            self.node.destroy_client(caller)

    def _marginal_since(self, stamp: Time) -> OccupancyGrid | None:
        """Asked for only at the end, as a subscriber has the belief node draw it every second."""
        if not self.node.count_publishers(self.node.resolve_topic_name("belief_map")):
            return None
        maps: list[OccupancyGrid] = []
        subscription = self.node.create_subscription(
            OccupancyGrid, "belief_map", maps.append, LATCHED
        )
        since = conversions.stamp_from_msg(stamp)
        self.spin_until(
            lambda: maps and conversions.stamp_from_msg(maps[-1].header.stamp) >= since,
            FEEDBACK_TIMEOUT,
        )
        self.node.destroy_subscription(subscription)
        return maps[-1] if maps else None
