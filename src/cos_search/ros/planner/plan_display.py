"""The planner node's part of the scene: where the robot has been, where it is going, and why."""

from collections.abc import Callable

import numpy as np
from cos_search_ros import msg

from cos_search.belief.snapshot import Snapshot
from cos_search.drawing import narration, shapes
from cos_search.drawing.scene import Caption, Role, Scene
from cos_search.models.geometry import Pose
from cos_search.planning.decision import Decision
from cos_search.planning.subgoals import SubgoalPlanner
from cos_search.ros.common import conversions
from cos_search.ros.common.display import Display
from cos_search.ros.common.searcher import SearcherNode
from cos_search.ros.planner.findings import Findings


class PlanDisplay:
    """Its methods only take note. The words and shapes are made when somebody watches."""

    def __init__(self, node: SearcherNode) -> None:
        self._display = Display(node, "plan", {Role.FOUND})
        self._reset(Findings(), lambda: narration.IDLE)
        self._display.show(self._scene)

    def _reset(self, findings: Findings, caption: Callable[[], Caption]) -> None:
        self._findings, self._caption, self._trail = findings, caption, shapes.Trail()
        self._belief: msg.Belief | None = None
        self._goal: Pose | None = None
        self._subgoals: SubgoalPlanner | None = None

    def show_start(self, findings: Findings) -> None:
        """A search begins. Its finds are shown as they are made."""
        self._reset(findings, lambda: self._searching(narration.STARTING))
        self._display.start_afresh(self._scene)

    def show_view(self, belief: msg.Belief) -> None:
        """The robot has looked from that belief's pose."""
        self._belief, self._display.floor = belief, belief.floor
        self._trail.add((belief.pose.x, belief.pose.y, 0.0))
        self._display.show(self._scene)

    def show_plan(
        self,
        step: int,
        decision: Decision,
        newest: Callable[[], Snapshot],
        subgoals: SubgoalPlanner,
        drives: bool = False,
    ) -> None:
        """The robot sets out on this, by a primitive step or else by a drive."""

        def caption() -> Caption:
            belief = newest()
            view = belief.pose, belief.camera
            doing = narration.describe_decision(
                belief.target, decision, view, belief.candidates, drives
            )
            return self._searching(doing, step)

        self._goal, self._subgoals = decision.destination, subgoals
        self._say(caption)

    def show_inspection(self) -> None:
        """The robot waits for the detector node's answer."""
        self._say(lambda: self._searching(narration.INSPECTING))

    def show_find(self) -> None:
        """The newest find has just been made."""
        message = [*self._findings.finds.values()][-1].message
        self._goal = None
        self._say(lambda: self._searching(message), at_once=True)

    def show_end(self, success: bool, message: str) -> None:
        """The robot is going nowhere any more."""
        found, missing, self._goal = [*self._findings.finds], self._findings.missing, None
        self._say(lambda: narration.ended_several(found, missing, success, message), at_once=True)

    def _searching(self, doing: str, step: int = 0) -> Caption:
        findings = self._findings
        sought = findings.missing or findings.targets
        return narration.searching_several(sought, [*findings.finds], findings.any_one, doing, step)

    def _say(self, caption: Callable[[], Caption], at_once: bool = False) -> None:
        self._caption = caption
        self._display.show(self._scene, at_once)

    def _scene(self) -> Scene:
        target, *more = self._findings.targets or [""]
        if self._belief is None:
            return Scene(target, self._caption(), more_targets=tuple(more))
        pose = conversions.viewpoint_from_msg(self._belief.pose)
        return Scene(
            target,
            self._caption(),
            more_targets=tuple(more),
            robot=pose,
            path=self._trail.points(),
            frustum=shapes.frustum(conversions.camera_from_msg(self._belief.camera), pose),
            goal=self._goal,
            graph=shapes.graph_edges(self._subgoals) if self._subgoals else np.zeros((0, 2, 2)),
        ).with_finds(self._findings.marks)
