"""One FindObject goal, from its checks to its result."""

from collections.abc import Callable, Generator, Iterator

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from rclpy.action.server import ServerGoalHandle

from cos_search.drawing.scene import Mark, Role
from cos_search.models.actions import Action
from cos_search.outcome import GAVE_UP, coverage_sentences, result_sentence
from cos_search.planning.stopping import Stopping
from cos_search.ros.common import conversions, queries, scenes
from cos_search.ros.common.faults import Fault, blamed_on
from cos_search.ros.planner.nav2_navigator import Nav2Navigator
from cos_search.ros.planner.state import Resources, SearchState, Status
from cos_search.ros.planner.step_navigator import StepNavigator

# Seconds. A client drops any feedback that the result overtakes.
FEEDBACK_LEAD = 0.2
# Seconds for a goal that its owner has just cancelled to end.
HANDOVER = 1.0
MAX_RUNNERS_UP, LEAST_CHANCE = 5, 0.01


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
        self._declared: msg.Belief | None = None
        self._loop = self._run()
        resources.display.show_start(goal.request.target)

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
        find = _find_in(self._declared) if self._declared and status == Status.FOUND else None
        self._resources.queries.publish(msg.Query(found=[scenes.mark_to_msg(find)] if find else []))
        self._loop.close()
        state, belief = self.state, self._declared or self.state.belief
        result = FindObject.Result(status=status, steps=state.steps, distance=state.distance)
        if belief:
            result.pose.header = belief.header
            result.pose.pose.position = belief.best_guess
            result.confidence, result.photo = belief.confidence, belief.photo
            result.runners_up = _runners_up(belief)
            result.covered, result.gaps = belief.covered, belief.gaps
        if state.query.target and status != Status.INVALID_GOAL:
            self._resources.last = state.query
            if belief and status == Status.FOUND:
                state.query.rejected = [*state.query.rejected, belief.best_guess]
        sentence = result_sentence(
            state.query.target or self._goal.request.target[:100],
            found=status == Status.FOUND,
            position=belief and conversions.point_from_msg(belief.best_guess),
            confidence=result.confidence,
            steps=state.steps,
            distance=state.distance,
            reason=reason,
        )
        if belief and (status == Status.NOT_FOUND or belief.gaps):
            gaps = list(map(conversions.gap_from_msg, belief.gaps))
            candidates = conversions.candidates_from_msg(belief)
            sentence += f" {coverage_sentences(belief.covered, gaps, candidates)}"
        if belief and belief.caveat:
            sentence += f" {belief.caveat}"
        result.message = reason if status == Status.INVALID_GOAL else sentence
        self._resources.display.show_end(result.message, find)
        return result

    def _run(self) -> Generator[None, None, None]:
        node, state = self._resources.node, self.state
        with blamed_on(Status.INVALID_GOAL):
            goal, search_id = self._goal.request, state.query.search_id
            state.query = queries.query_from_goal(
                goal, search_id, node.config, self._resources.last
            )
        yield from state.wait(
            lambda: self._missing_peer() is None, self._resources.timeouts.startup
        )
        if fault := self._missing_peer():
            raise fault
        yield from state.await_rest()  # The search before this one may still be stopping.
        yield from state.await_view(after=node.get_clock().now().nanoseconds)
        yield from self._take_control()
        config = queries.config_for(state.query, node.config, state.snapshot().camera)
        grid = node.maps.grid(state.snapshot().pose, newest=True)
        with blamed_on(Status.NO_MAP):
            planner = self._navigator.begin(grid, config, node.seed)
        stopping = Stopping(grid, config)

        while True:
            state.check_steps()
            yield from state.await_inspection()
            belief = state.snapshot()
            # Only at rest, where the time that a large map takes cannot pass for our death.
            previous, grid = grid, node.maps.grid(belief.pose)
            with blamed_on(Status.NO_MAP):
                if grid is not previous:
                    planner.take_up(grid)
                    stopping.take_up(grid)
                decision = planner.plan(belief)
            if decision.action is Action.Done:
                self._declared = state.belief  # Later frames must not change the answer.
                state.begin_step(decision.action.name, decision.subgoal.value)
                yield from state.wait(lambda: False, FEEDBACK_LEAD)
                return
            if self._reason_to_give_up(stopping):
                state.query.sum_up = True
                yield from state.await_view(after=node.get_clock().now().nanoseconds)
                state.query.sum_up = False
                if fault := self._reason_to_give_up(stopping):  # That view may have brought news.
                    raise fault
            yield from self._navigator.carry_out(decision)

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

    def _reason_to_give_up(self, stopping: Stopping) -> Fault | None:
        belief = self.state.snapshot()
        share, entrances = self._navigator.cut_off(belief)
        if not stopping.exhausted(belief, self.state.steps, share):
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
        if not node.count_publishers(node.resolve_topic_name("belief")):
            return Fault(Status.NO_BELIEF, "nothing publishes belief. Start the belief node")
        return self._navigator.missing()


def _find_in(belief: msg.Belief) -> Mark:
    place = conversions.raised(conversions.point_from_msg(belief.best_guess), -belief.floor)
    return Mark(Role.FOUND, belief.target, place, belief.confidence)


def _runners_up(belief: msg.Belief) -> list[msg.Candidate]:
    best = conversions.point_from_msg(belief.best_guess)
    rows = sorted(conversions.candidates_from_msg(belief).tolist(), key=lambda row: -row[3])
    return [
        msg.Candidate(position=conversions.point_to_msg(position), chance=chance)
        for *position, chance in rows
        if tuple(position) != best and chance >= LEAST_CHANCE
    ][:MAX_RUNNERS_UP]
