"""The simulated robot's `map`: a map server's whole one, or slam_toolbox's growing one."""

import array

from nav_msgs.msg import OccupancyGrid

from cos_search import InputError, Pose
from cos_search.ros.common import conversions
from cos_search.ros.common.runtime import LATCHED, BaseNode
from thor_bridge.house.base import DifferentialBase
from thor_bridge.house.floor import Floor
from thor_bridge.house.navigation import Failure, NavigationError
from thor_bridge.house.slam import Drift, Slam
from thor_bridge.simulated_robots.frames import MAP


class MapSource:
    """Holds the edition that was last published."""

    def __init__(self, node: BaseNode, base: DifferentialBase, floor: Floor, seed: int) -> None:
        self.is_published = node.flag_parameter(
            "publish_map", True, "False leaves `map`, and its transform to odom, to a real SLAM."
        )
        no_map = node.flag_parameter(
            "no_map", False, "True starts with none, and publishes what the laser reveals."
        )
        turn = node.number_parameter(
            "drift", 0.0, (0.0, 0.1), "With no_map: radians a metre by which the map goes astray."
        )
        loop = node.number_parameter(
            "loop_length", 10.0, (0.5, 1000.0), "Metres after which a loop closure ends the drift."
        )
        if turn and not no_map:
            raise InputError("Only a map that is being made can drift. Set no_map too.")
        if no_map and not self.is_published:
            raise InputError("no_map imitates SLAM. Leave it out where publish_map is false.")
        drift = Drift(turn, loop) if turn else None
        self._base = base
        self._slam = Slam(floor, base.pose, seed, drift) if no_map else None
        self._shown = Floor(self._slam.map) if self._slam else floor
        self._publisher = None
        if self.is_published:
            self._publisher = node.create_publisher(OccupancyGrid, "map", LATCHED)

    @property
    def grows(self) -> bool:
        """Whether there will be more editions than one."""
        return self._slam is not None

    def in_map(self, pose: Pose) -> Pose:
        """A pose of the house's frame in the map's, which differs only while it drifts."""
        return self._slam.in_map(pose) if self._slam else pose

    def in_house(self, pose: Pose) -> Pose:
        """The inverse of `in_map`."""
        return self._slam.in_house(pose) if self._slam else pose

    def check_goal(self, goal: Pose) -> None:
        """Raise NavigationError for one that a growing map does not yet show as free."""
        if self.grows and self._shown.pixel(goal.x, goal.y) is None:
            raise NavigationError(Failure.GOAL_OUTSIDE_MAP)
        if self.grows and self._shown.clearance_at(goal.x, goal.y) <= 0:
            raise NavigationError(Failure.NO_VALID_PATH)

    def follow(self) -> None:
        """Take a scan if the base has moved far enough."""
        if self._slam:
            self._slam.follow(self._base.pose)

    def publish(self, stamp: int) -> None:
        """The next edition, even if it is the same."""
        if self._publisher is None:
            return
        if self._slam:
            self._shown = Floor(self._slam.update())
        values, resolution, origin = self._shown.map
        header = conversions.header_msg(MAP, stamp)
        message = OccupancyGrid(header=header, data=array.array("b", values.tobytes()))
        message.info.resolution = float(resolution)
        message.info.height, message.info.width = values.shape
        message.info.origin = conversions.pose_to_msg(Pose(*origin))
        self._publisher.publish(message)
