"""The newest map and keep-out mask, and the grid that was made from them."""

import time

from cos_search_ros.action import FindObject
from nav_msgs.msg import OccupancyGrid

from cos_search import Grid, InputError, Pose
from cos_search.maps.keep_out import kept_out
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault, blamed_on


class MapSubscriber:
    """Makes a grid only when the map has changed, and within a search only once in `period`."""

    def __init__(self, robot_radius: float, period: float) -> None:
        self.message: OccupancyGrid | None = None
        self._robot_radius, self._period = robot_radius, period
        self._mask: OccupancyGrid | None = None
        self._grid: Grid | None = None
        self._changed = False
        self._due = 0.0

    @property
    def frame(self) -> str:
        """The map's frame, or "" if there is no map."""
        return str(self.message.header.frame_id) if self.message else ""

    def on_map(self, message: OccupancyGrid) -> None:
        """Take in a map. SLAM sends the same one again and again while the robot rests."""
        if is_new_map(message, self.message):
            self.message, self._changed = message, True

    def on_mask(self, message: OccupancyGrid) -> None:
        """Take in the mask of Nav2's keep-out filter."""
        self._changed |= is_new_map(message, self._mask)
        self._mask = message

    def grid(self, robot: Pose, newest: bool = False) -> Grid:
        """The grid around the robot: the same object, for as long as the same map is in use."""
        if self.message is None:
            raise Fault(FindObject.Result.NO_MAP, "nothing came on map. Start the map server")
        outdated = self._changed and (newest or time.monotonic() >= self._due)
        if self._grid is None or outdated or not _holds(self._grid, robot):
            with blamed_on(FindObject.Result.NO_MAP):
                grid = self._make_grid(robot)
                grid.check_on_map(robot)
            self._grid, self._changed, self._due = grid, False, time.monotonic() + self._period
        return self._grid

    def _make_grid(self, robot: Pose) -> Grid:
        if self._mask is None:
            return conversions.grid_from_msg(self.message, self._robot_radius, robot)
        if (frame := self._mask.header.frame_id.lstrip("/")) not in ("", self.frame.lstrip("/")):
            raise InputError(
                f"The keep-out mask is in the frame {frame!r}, and the map in {self.frame!r}. "
                "Set the frame_id of the mask's map server to the map's."
            )
        content = conversions.map_from_msg(self.message)
        mask = conversions.map_from_msg(self._mask, "keep-out mask")
        zones = kept_out(mask, content.values.shape, content.resolution, content.origin)
        try:
            return Grid.from_occupancy(*content, self._robot_radius, (robot.x, robot.y), zones)
        except InputError as error:
            raise InputError(f"{error} It may also be inside a keep-out zone.") from None


def is_new_map(message: OccupancyGrid, last: OccupancyGrid | None) -> bool:
    """Whether it differs from the last in more than its stamp."""
    return last is None or _content(message) != _content(last)


def _content(message: OccupancyGrid) -> tuple[object, ...]:
    info = message.info
    return message.header.frame_id, info.resolution, info.width, info.origin, message.data


def _holds(grid: Grid, robot: Pose) -> bool:
    try:
        grid.check_on_map(robot)
    except InputError:
        return False
    return True
