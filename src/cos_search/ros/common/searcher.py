"""What the belief and planner nodes must agree on."""

from collections.abc import Iterator

import numpy as np
from nav_msgs.msg import OccupancyGrid

from cos_search import Config, Detection, Grid, Near, Pose
from cos_search.belief import Belief
from cos_search.ros.common.map_subscriber import MapSubscriber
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
            "map_period", 10.0, (0.0, 3600.0), "Fewest seconds between two maps in a search."
        )
        self.maps = MapSubscriber(radius, period)
        self.create_subscription(OccupancyGrid, "map", self.maps.on_map, LATCHED)

    def rehearsals(self) -> Iterator[tuple[Grid, Belief]]:
        """See the function. Compiling the kernels is too slow to do within a goal."""
        self.get_logger().info("Loading the search kernels. The first start compiles them.")
        return rehearsals(self.config)


def rehearsals(config: Config) -> Iterator[tuple[Grid, Belief]]:
    """A tiny search in a room, and on a map without depth and with it, to load every kernel."""
    config = config.updated({"detector": {"classes": {"Wanted": {}, "Landmark": {}}}})
    seen = [Detection(label, (2.0, 0.5, 1.0)) for label in ("Wanted", "Landmark")]
    room = Grid.from_reachable([(x / 4, y / 4) for x in range(12) for y in range(4)])
    mapped = Grid.from_occupancy(np.pad(np.zeros((20, 60), np.int8), 1, constant_values=100), 0.05)
    for grid, depth in (room, None), (mapped, None), (mapped, np.full((4, 4), 2.5)):
        belief = Belief(grid, "Wanted", config, {"Landmark": Near(1.0)})
        belief.observe(Pose(0.25, 0.25), seen, depth=depth)
        yield grid, belief
