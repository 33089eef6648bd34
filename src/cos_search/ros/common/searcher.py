"""What the belief and planner nodes must agree on."""

from collections.abc import Iterator

from nav_msgs.msg import OccupancyGrid

from cos_search import Grid
from cos_search.belief import Belief
from cos_search.belief.rehearsal import rehearsals
from cos_search.names import resolve
from cos_search.ros.common.map_subscriber import MAPPINGS, MapSubscriber
from cos_search.ros.common.runtime import LATCHED, BaseNode


class SearcherNode(BaseNode):
    """A node with the search's config and the newest map."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.config = self.config_parameter()
        self.seed = self.seed_parameter()
        radius = self.number_parameter(
            "robot_radius", 0.2, (0.0, 2.0), "Metres that the robot keeps from obstacles."
        )
        period = self.number_parameter(
            "map_period", 1.0, (0.0, 3600.0), "Fewest seconds between two maps in a search."
        )
        mapping = self.text_parameter(
            "mapping", "auto", "Whether the map grows: slam, finished, or auto to notice it."
        )
        grows = MAPPINGS[resolve(mapping, MAPPINGS, "mapping")]
        self.maps = MapSubscriber(
            radius, period, grows, lambda: self.get_clock().now().nanoseconds / 1e9
        )
        self.create_subscription(OccupancyGrid, "map", self.maps.on_map, LATCHED)
        self.create_subscription(OccupancyGrid, "keepout_filter_mask", self.maps.on_mask, LATCHED)

    def rehearsals(self) -> Iterator[tuple[Grid, Belief]]:
        """Searches to run at the start. Compiling the kernels is too slow to do within a goal."""
        self.get_logger().info("Loading the search kernels. The first start compiles them.")
        return rehearsals(self.config)
