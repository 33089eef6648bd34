"""From a query to the beliefs that it asks for."""

from dataclasses import replace

from cos_search_ros import msg
from cos_search_ros.action import FindObject

from cos_search import Grid, InputError, Memory
from cos_search.belief.levelling import level_camera
from cos_search.belief.scope import Scope
from cos_search.belief.targets import Beliefs, target_names
from cos_search.models.correlation import Correlation
from cos_search.models.geometry import Point
from cos_search.names import canonical, suggestion
from cos_search.ros.belief.placement import PlacedFrame
from cos_search.ros.common import conversions, queries
from cos_search.ros.common.faults import blamed_on
from cos_search.ros.common.searcher import SearcherNode


class Beginning:
    """Starts each search, from memory or from where the last one ended."""

    def __init__(self, node: SearcherNode, memory: Memory | None) -> None:
        self._node, self._memory = node, memory
        self.classes: list[str] = []
        """Those that the detector has announced."""
        self.last: tuple[str, Beliefs] | None = None
        """The beliefs of the last search, under the id that resumes it."""
        self._turned_down: dict[Point, Point] = {}
        """Each rejected find in the map's frame, and as it stood above the floor of its time."""

    def begin(self, query: msg.Query, grid: Grid, frame: PlacedFrame, last_floor: float) -> Beliefs:
        """Given the search's first frame, and the floor's z as the last search ended."""
        node = self._node
        with blamed_on(FindObject.Result.INVALID_GOAL):
            camera = level_camera(frame.camera, frame.roll, node.config.detector.input_width)
            config = queries.config_for(query, node.config, camera)
            targets = target_names(list(query.targets) or query.target, config)
            correlations = self._detectable(queries.correlations_of(query.hints, targets, config))
            last = self.last[1] if self.last and self.last[0] == query.resumes else None
            memory = None if last else self._memory
            beliefs = Beliefs(grid, targets, config, correlations, node.seed, memory)
            self._note_rejections(query, last_floor if self.last else frame.floor)
            for target, belief in beliefs.each.items():
                belief.confine(self._scope(query, target))
        if last:
            beliefs.take_over(last)
        return beliefs

    def _note_rejections(self, query: msg.Query, floor: float) -> None:
        """A find keeps the height that it had when it was made, though the floor's z drifts."""
        places = (conversions.point_from_msg(each.position) for each in query.rejected)
        self._turned_down = {
            place: self._turned_down.get(place, conversions.raised(place, -floor))
            for place in places
        }

    def _scope(self, query: msg.Query, target: str) -> Scope:
        scope = queries.scope_of(query, target)
        return replace(scope, rejected=[self._turned_down[place] for place in scope.rejected])

    def _detectable(
        self, correlations: dict[str, dict[str, Correlation]]
    ) -> dict[str, dict[str, Correlation]]:
        """With the landmarks that the detector has a class for: all, if it names no classes."""
        node = self._node
        if not (self.classes and node.count_publishers(node.resolve_topic_name("label_info"))):
            return correlations
        known = set(map(canonical, self.classes))
        for target in correlations:
            if canonical(target) not in known:
                raise InputError(
                    f"The detector's model has no class {target}. "
                    f"{suggestion(target, self.classes)} "
                    "Use other weights, or rename a class under detector.aliases."
                )
        landmarks = dict.fromkeys(name for each in correlations.values() for name in each)
        if lacking := [name for name in landmarks if canonical(name) not in known]:
            node.get_logger().warning(
                f"Left out, as the detector lacks them: {', '.join(lacking)}."
            )
        return {
            target: {name: each[name] for name in each if name not in lacking}
            for target, each in correlations.items()
        }
