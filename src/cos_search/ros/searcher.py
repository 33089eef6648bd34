"""What the belief and planner nodes must agree on."""

from nav_msgs.msg import OccupancyGrid

from cos_search import Detection, Grid, Near, Pose
from cos_search.belief import Belief
from cos_search.ros.map_keeper import MapKeeper
from cos_search.ros.runtime import LATCHED, BaseNode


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
        self.maps = MapKeeper(radius, period)
        self.create_subscription(OccupancyGrid, "map", self.maps.on_map, LATCHED)

    def rehearsal(self) -> tuple[Grid, Belief]:
        """A tiny search. Running it compiles the kernels, which is too slow to do within a goal."""
        self.get_logger().info("Loading the search kernels. The first start compiles them.")
        config = self.config.updated({"detector": {"classes": {"Wanted": {}, "Landmark": {}}}})
        grid = Grid.from_reachable([(x / 4, y / 4) for x in range(12) for y in range(4)])
        belief = Belief(grid, "Wanted", config, {"Landmark": Near(1.0)})
        seen = [Detection(label, (2.0, 0.5, 1.0)) for label in ("Wanted", "Landmark")]
        belief.observe(Pose(0.0, 0.0), seen)
        return grid, belief
