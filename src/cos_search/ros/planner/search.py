"""One FindObject goal, from its checks to its result."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from rclpy.action.server import ServerGoalHandle

from cos_search import Grid
from cos_search.belief.snapshot import Snapshot
from cos_search.belief.targets import MAX_TARGETS
from cos_search.models.actions import Action
from cos_search.outcome import GAVE_UP
from cos_search.planning.decision import Decision
from cos_search.planning.hierarchy import HierarchicalPlanner
from cos_search.planning.nav_goals import NavGoalPlanner
from cos_search.planning.stopping import Stopping
from cos_search.ros.common import answers, queries, scenes
from cos_search.ros.common.faults import Fault, blamed_on
from cos_search.ros.planner.findings import Findings
from cos_search.ros.planner.nav2_navigator import Nav2Navigator
from cos_search.ros.planner.state import Resources, SearchState, Status
from cos_search.ros.planner.step_navigator import StepNavigator

# Seconds. A client drops any feedback that the result overtakes.
FEEDBACK_LEAD = 0.2
# Seconds for a goal that its owner has just cancelled to end.
HANDOVER = 1.0


class Search:
    """The search loop as a generator that yields wherever it waits, so that nothing blocks."""

    def __init__(
        self,
        resources: Resources,
        goal: ServerGoalHandle,
        navigator: Callable[[SearchState], Nav2Navigator | StepNavigator],
    ) -> None:
        self.state = SearchState(resources, goal)
        self._resources, self._goal, self._navigator = resources, goal, navigator(self.state)
        self._started = resources.node.get_clock().now()
        self._declared: msg.Beliefs | None = None
        self._planner: NavGoalPlanner | HierarchicalPlanner
        self._grid: Grid
        self._stoppings: dict[str, Stopping] = {}
        self._given_up: dict[str, Fault] = {}
        self._loop = self._run()
        # Until the goal has been checked, its own spelling is all that there is to show.
        named = [name[:100] for name in queries.named_in(goal.request)[:MAX_TARGETS]]
        self.state.findings.targets = list(dict.fromkeys(named)) or [""]
        resources.display.show_start(self.state.findings)

    def advance(self) -> FindObject.Result | None:
        """Go on as far as can be without waiting. Gives the result if the search is over."""
        try:
            self._check_interruptions()
            next(self._loop)
        except StopIteration:
            return self.end(Status.FOUND)
        except Fault as fault:
            return self.end(fault.status, str(fault))
        return None

    def end(self, status: int, reason: str = "") -> FindObject.Result:
        """The one way out of a search. It stops the robot."""
        self._resources.motion.let_go()
        state, findings = self.state, self.state.findings
        if status != Status.FOUND and len(findings.targets) == 1:
            findings.retract()  # A search that is cut short after Done still has one status.
        self._resources.queries.publish(msg.Query(found=_marks_of(findings)))
        self._loop.close()
        ending, beliefs = Fault(status, reason), self._declared or state.belief
        result = findings.result(ending, self._given_up, beliefs, state.steps, state.distance)
        if not state.query.targets:
            result.target, result.outcomes = "", []
        elif status != Status.INVALID_GOAL:
            self._keep_for_again()
        self._resources.display.show_end(status == Status.FOUND, result.message)
        return result

    def _keep_for_again(self) -> None:
        query, findings = self.state.query, self.state.findings
        query.rejected = [
            *query.rejected,
            *(
                msg.Rejection(target=name, position=find.pose.pose.position)
                for name, find in findings.finds.items()
            ),
        ]
        self._resources.last, self._resources.last_any_one = query, findings.any_one

    def _run(self) -> Generator[None, None, None]:
        state = self.state
        yield from self._begin()
        while True:
            state.check_steps()
            yield from state.await_inspection()
            belief = state.snapshot()
            self._take_up(self._resources.node.maps.grid(belief.pose))
            with blamed_on(Status.NO_MAP):
                decision = self._planner.plan(belief)
            if decision.action is Action.Done:
                self._declare(belief.target, decision)
                if state.findings.are_enough:
                    yield from state.wait(lambda: False, FEEDBACK_LEAD)
                    return
                yield  # Several may be found from one spot, and each plan takes a while.
                continue
            if self._reasons_to_give_up():
                state.query.sum_up = True
                yield from state.await_view(
                    after=self._resources.node.get_clock().now().nanoseconds
                )
                state.query.sum_up = False
                self._given_up = self._reasons_to_give_up()  # That view may have brought news.
                if self._given_up:
                    raise max(self._given_up.values(), key=lambda fault: fault.status)
            yield from self._carry_out(decision)

    def _begin(self) -> Iterator[None]:
        resources, state, goal = self._resources, self.state, self._goal.request
        node = resources.node
        with blamed_on(Status.INVALID_GOAL):
            search_id = state.query.search_id
            state.query = queries.query_from_goal(goal, search_id, node.config, resources.last)
        as_before = goal.again and not queries.named_in(goal)
        state.findings.targets = list(state.query.targets)
        state.findings.any_one = goal.any_one or (as_before and resources.last_any_one)
        yield from state.wait(
            lambda: self._missing_peer() is None, self._resources.timeouts.startup
        )
        if fault := self._missing_peer():
            raise fault
        yield from state.await_rest()  # The search before this one may still be stopping.
        yield from state.await_view(after=node.get_clock().now().nanoseconds)
        yield from self._take_control()
        config = queries.config_for(state.query, node.config, state.snapshot().camera)
        self._grid = node.maps.grid(state.snapshot().pose, newest=True)
        with blamed_on(Status.NO_MAP):
            self._planner = self._navigator.begin(self._grid, config, node.seed)
        self._stoppings = {name: Stopping(self._grid, config) for name in state.query.targets}

    def _declare(self, target: str, decision: Decision) -> None:
        """Only the find that ends the search counts as a step."""
        state, findings = self.state, self.state.findings
        is_last = findings.any_one or findings.missing == [target]
        state.steps += is_last
        findings.add(target, state.belief, state.steps, state.distance)
        action = decision.action.name if is_last else answers.FOUND_ONE
        state.give_feedback(action, decision.subgoal.value, target)
        self._resources.display.show_find()
        if is_last:
            self._declared = state.belief  # Later frames must not change the answer.
        else:
            state.query.found = _marks_of(findings)
            self._resources.queries.publish(state.query)
            self._planner.forget_pursuit()

    def _carry_out(self, decision: Decision) -> Iterator[None]:
        """A map that grows is taken up on the way, as it may show a better goal."""
        state, motion, considered = self.state, self._resources.motion, self.state.belief
        for _ in self._navigator.carry_out(decision):
            if self._grid.growth and state.belief is not considered and motion.drives.under_way():
                considered = state.belief
                with motion.beating():
                    try:
                        grid = self._resources.node.maps.grid(state.snapshots()[0].pose)
                    except Fault:  # The robot may be ahead of its map. That is judged at rest.
                        grid = self._grid
                    self._take_up(grid)
            yield

    def _take_up(self, grid: Grid) -> None:
        if grid is not self._grid:
            self._grid = grid
            with blamed_on(Status.NO_MAP):
                self._planner.take_up(grid)
                for stopping in self._stoppings.values():
                    stopping.take_up(grid)

    def _take_control(self) -> Iterator[None]:
        motion = self._resources.motion
        yield from self.state.wait(lambda: not motion.rival(), HANDOVER)
        if action := motion.rival():
            raise Fault(
                Status.MOTION_FAILED,
                f"Nav2 is busy with another node's goal on {action}, which was left alone. "
                "Wait for its end, or cancel it",
            )
        motion.take_control()

    def _reasons_to_give_up(self) -> dict[str, Fault]:
        """One for each target that is left, or none while any of them is worth more searching."""
        beliefs = self.state.snapshots()
        reasons = {each.target: fault for each in beliefs if (fault := self._exhaustion(each))}
        return reasons if len(reasons) == len(beliefs) else {}

    def _exhaustion(self, belief: Snapshot) -> Fault | None:
        share, entrances = self._navigator.cut_off(belief)
        stopping, reachable = self._stoppings[belief.target], self._navigator.reachable(belief)
        if not stopping.exhausted(reachable, self.state.steps, share):
            return None
        if share <= 0.5:
            return Fault(Status.NOT_FOUND, GAVE_UP)
        places = " and ".join(dict.fromkeys(f"({at.x:.1f}, {at.y:.1f})" for at in entrances))
        return Fault(
            Status.UNREACHABLE,
            f"Nav2 finds no way past {places}, and the rest has been searched. "
            "Open the door there. If none is shut, Nav2's log says why the drives failed",
        )

    def _check_interruptions(self) -> None:
        if self._goal.is_cancel_requested:
            raise Fault(Status.CANCELED, "the search was cancelled")
        elapsed = (self._resources.node.get_clock().now() - self._started).nanoseconds / 1e9
        if 0 < self._goal.request.time_limit < elapsed:
            raise Fault(Status.TIMED_OUT, "the time limit was reached")
        self._resources.motion.check_control()
        self.state.check_sensors()

    def _missing_peer(self) -> Fault | None:
        node = self._resources.node
        if node.maps.message is None:
            topic = node.resolve_topic_name("map")
            return Fault(Status.NO_MAP, f"nothing came on {topic}. Start the map server or bridge")
        if not node.count_publishers(node.resolve_topic_name("beliefs")):
            return Fault(Status.NO_BELIEF, "nothing publishes belief. Start the belief node")
        return self._navigator.missing()


def _marks_of(findings: Findings) -> list[msg.Mark]:
    """A query is sent at every step, so these leave out their photographs."""
    return [scenes.mark_to_msg(replace(mark, photo=b"")) for mark in findings.marks]
