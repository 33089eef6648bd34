"""The planner node's part of the scene: where the robot has been, where it is going, and why."""

from collections.abc import Callable

import numpy as np
from cos_search_ros import msg

from cos_search.drawing import narration, shapes
from cos_search.drawing.scene import Caption, Mark, Role, Scene
from cos_search.models.geometry import Pose
from cos_search.planning.decision import Decision
from cos_search.planning.subgoals import SubgoalPlanner
from cos_search.ros.common import conversions
from cos_search.ros.common.display import Display
from cos_search.ros.common.searcher import SearcherNode


class PlanDisplay:
    """Its methods only take note. The words and shapes are made when somebody watches."""

    def __init__(self, node: SearcherNode) -> None:
        self._display = Display(node, "plan", {Role.FOUND})
        self._reset("", lambda: narration.IDLE)
        self._display.show(self._scene)

    def _reset(self, target: str, caption: Callable[[], Caption]) -> None:
        self._target, self._caption, self._trail = target, caption, shapes.Trail()
        self._belief: msg.Belief | None = None
        self._goal: Pose | None = None
        self._subgoals: SubgoalPlanner | None = None
        self._finds: list[Mark] = []

    def show_start(self, target: str) -> None:
        """A search for this begins."""
        self._reset(target, lambda: narration.searching(self._target, narration.STARTING))
        self._display.start_afresh(self._scene)

    def show_view(self, belief: msg.Belief) -> None:
        """The robot has looked from that belief's pose."""
        self._belief, self._target, self._display.floor = belief, belief.target, belief.floor
        self._trail.add((belief.pose.x, belief.pose.y, 0.0))
        self._display.show(self._scene)

    def show_plan(
        self, step: int, decision: Decision, subgoals: SubgoalPlanner, drives: bool = False
    ) -> None:
        """The robot sets out on this, by a primitive step or else by a drive."""

        def caption() -> Caption:
            belief = conversions.snapshot_from_msg(self._belief)
            view = belief.pose, belief.camera
            doing = narration.describe_decision(
                belief.target, decision, view, belief.candidates, drives
            )
            return narration.searching(belief.target, doing, step)

        self._goal, self._subgoals = decision.destination, subgoals
        self._say(caption)

    def show_inspection(self) -> None:
        """The robot waits for the detector node's answer."""
        self._say(lambda: narration.searching(self._target, narration.INSPECTING))

    def show_end(self, message: str, find: Mark | None) -> None:
        """The robot is going nowhere any more."""
        self._goal, self._finds = None, [find] if find else []
        self._say(lambda: narration.ended(self._target, find is not None, message), at_once=True)

    def _say(self, caption: Callable[[], Caption], at_once: bool = False) -> None:
        self._caption = caption
        self._display.show(self._scene, at_once)

    def _scene(self) -> Scene:
        if self._belief is None:
            return Scene(self._target, self._caption())
        pose = conversions.viewpoint_from_msg(self._belief.pose)
        return Scene(
            self._target,
            self._caption(),
            marks=self._finds,
            robot=pose,
            path=self._trail.points(),
            frustum=shapes.frustum(conversions.camera_from_msg(self._belief.camera), pose),
            goal=self._goal,
            graph=shapes.graph_edges(self._subgoals) if self._subgoals else np.zeros((0, 2, 2)),
        )
