"""What the nodes have in common: parameters, quality of service, actions, starting and stopping."""

import gc
import signal
import sys
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import rclpy
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.ros.common.liveness import ListeningClock, Pause
from cos_search.ros.common.pacing import Gate
from cos_search.ros.dds import use_image_profile

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Each message replaces the one that waits, so no lag builds up. It hears any publisher.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
TF_QOS = QoSProfile(depth=100)
TF_STATIC_QOS = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
FEEDBACK_QOS = QoSProfile(depth=100)
POLL_PERIOD = 0.05
# Of the timers that only watch deadlines, in nodes that messages drive.
TICK_PERIOD = 0.1
# The longest that a node with nothing to do takes to notice a signal.
IDLE_PERIOD = 0.25
WARNING_PERIOD = 5.0
# Seconds that a node at rest spins on, for its last goals to end and their results to leave.
RESULT_GRACE = 0.3
# Seconds that an ended goal is kept, and listed in every status. Up to Jazzy, rclpy's are 900.
RESULT_TIMEOUT = 10

Number = TypeVar("Number", int, float)


class BaseNode(Node):
    """A node whose parameters are described, checked, and fixed once it has started."""

    stopping = False

    def text_parameter(self, name: str, default: str, description: str) -> str:
        """Declare a string parameter and give its value."""
        value = self._declare(name, default, ParameterDescriptor(description=description))
        if not isinstance(value, str):
            raise InputError(f"The parameter {name} must be text, not {value!r}. Put it in quotes.")
        return value

    def flag_parameter(self, name: str, default: bool, description: str) -> bool:
        """Declare a boolean parameter and give its value."""
        value = self._declare(name, default, ParameterDescriptor(description=description))
        if not isinstance(value, bool):
            raise InputError(f"The parameter {name} must be true or false, not {value!r}.")
        return value

    def number_parameter(
        self, name: str, default: Number, limits: tuple[Number, Number], description: str
    ) -> Number:
        """Declare a numeric parameter and give its value. A float may be written as `5`."""
        low, high = limits
        descriptor = ParameterDescriptor(description=description)
        if isinstance(default, int):
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        try:
            value = self._declare(name, default, descriptor)
        except rclpy.exceptions.ParameterException:
            value = None
        if type(value) not in (int, type(default)) or not low <= cast(Number, value) <= high:
            kind = "a whole number" if isinstance(default, int) else "a number"
            raise InputError(f"The parameter {name} must be {kind} from {low} to {high}.")
        return type(default)(cast(Number, value))

    def timeout_parameter(self, name: str, default: float, awaited: str) -> float:
        """Declare a deadline, in seconds of wall time, and give its value."""
        description = f"Seconds that a search waits for {awaited}."
        return self.number_parameter(name, default, (0.1, 3600.0), description)

    def deadline_clock(self) -> ListeningClock:
        """Declare `pause_timeout`, and give wall time that stands while a simulator is paused."""
        limit = self.number_parameter(
            "pause_timeout", 3600.0, (0.0, 1e6), "Seconds for which a simulator may be paused."
        )
        pause = Pause(lambda: self.get_clock().now().nanoseconds, limit)
        return ListeningClock(paused=pause.holds)

    def config_parameter(self) -> Config:
        """Declare `config` and give the config that it names."""
        return Config.open(self.text_parameter("config", "coco", "A preset, or a file."))

    def seed_parameter(self) -> int:
        """Declare `seed` and give its value."""
        return self.number_parameter("seed", 0, (0, 2**32 - 1), "Seed of all random draws.")

    def every(
        self,
        seconds: float,
        callback: Callable[[], None],
        when: Callable[[], object] = lambda: True,
    ) -> None:
        """A timer on wall time, which ticks even when a simulated clock has stopped.

        It does not so much as wake the node while `when` gives something false.
        """
        self.create_timer(seconds, callback, Gate(when), Clock(clock_type=ClockType.STEADY_TIME))

    def serve(
        self,
        kind: type,
        name: str,
        execute: Callable[[ServerGoalHandle], Awaitable[Any]],
        accepts: Callable[[Any], bool] = lambda _: True,
        on_cancelled: Callable[[], None] = lambda: None,
    ) -> ActionServer:
        """An action server whose goals can be cancelled. It takes none once the node must stop."""

        def on_goal(goal: Any) -> GoalResponse:
            accepted = not self.stopping and accepts(goal)
            return GoalResponse.ACCEPT if accepted else GoalResponse.REJECT

        def on_cancel(_: ServerGoalHandle) -> CancelResponse:
            self.executor.create_task(on_cancelled)  # The goal shows it only after this returns.
            return CancelResponse.ACCEPT

        return ActionServer(
            self,
            kind,
            name,
            execute,
            goal_callback=on_goal,
            cancel_callback=on_cancel,
            feedback_pub_qos_profile=FEEDBACK_QOS,
            result_timeout=RESULT_TIMEOUT,
        )

    def wind_down(self) -> None:
        """Called once, when the node must stop. It then spins on until it is at rest."""

    def at_rest(self) -> bool:
        """Whether all that it set moving has stopped, or been given up on."""
        return True

    def _declare(self, name: str, default: object, descriptor: ParameterDescriptor) -> object:
        descriptor.read_only = descriptor.dynamic_typing = True
        return self.declare_parameter(name, default, descriptor).value


def end_goal(goal: ServerGoalHandle, succeeded: bool) -> None:
    """A goal that has not succeeded is canceled if its client asked for that, and else aborts."""
    if succeeded:
        goal.succeed()
    elif goal.is_cancel_requested:
        goal.canceled()
    else:
        goal.abort()


def destroy(node: Node) -> None:
    """With its actions, which rclpy would leave on the graph until they are garbage-collected."""
    for waitable in list(node.waitables):
        if isinstance(waitable, ActionClient | ActionServer):
            waitable.destroy()
    node.destroy_node()


@contextmanager
def stop_signal() -> Iterator[threading.Event]:
    """An event that Ctrl-C, SIGTERM or a hang-up sets, in place of breaking into what runs."""
    stop = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [signal.SIGINT, signal.SIGTERM] if in_main_thread else []
    if in_main_thread and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    previous = {number: signal.signal(number, lambda *_: stop.set()) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def run(make_node: Callable[[], BaseNode]) -> None:
    """Spin a node until a signal comes. Bad input ends the program with a sentence."""
    use_image_profile()
    try:
        # rclpy's own handlers close the context at once, which is too early to stop the robot.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        sys.exit(f"Cannot start ROS 2 with these arguments: {error}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _spin(make_node())
    except InputError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        pass  # Stopped while it was starting, so nothing is moving.
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        rclpy.try_shutdown()


def _spin(node: BaseNode) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    gc.freeze()  # Or each full collection, and the program's end, would walk all that it imported.
    with stop_signal() as stop:
        node.get_logger().info("Ready.")
        try:
            while not stop.is_set():
                executor.spin_once(IDLE_PERIOD)
        finally:
            node.stopping = True
            node.wind_down()
            while not node.at_rest():
                executor.spin_once(POLL_PERIOD)
            end = time.monotonic() + RESULT_GRACE
            while time.monotonic() < end:
                executor.spin_once(POLL_PERIOD)
            executor.shutdown()
            destroy(node)
