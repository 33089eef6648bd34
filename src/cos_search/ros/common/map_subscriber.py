"""The newest map and keep-out mask, and the grid that was made from them."""

import time
from collections.abc import Callable
from contextlib import suppress

from cos_search_ros.action import FindObject
from nav_msgs.msg import OccupancyGrid

from cos_search import Grid, InputError, Pose
from cos_search.arrays import Bools
from cos_search.maps.editions import floor_change, is_just_begun
from cos_search.maps.frontiers import LEAST_AREA
from cos_search.maps.keep_out import kept_out
from cos_search.maps.map_file import OccupancyMap
from cos_search.ros.common import conversions
from cos_search.ros.common.faults import Fault

# What `mapping` may be, and whether the map then grows. None leaves that to be noticed.
MAPPINGS = {"auto": None, "slam": True, "finished": False}
# Seconds for which a robot may be off a growing map. After a loop closure TF jumps at once, and
# slam_toolbox's map follows within 5 s, and the time that it takes to draw.
CATCH_UP = 20.0
# A map that lacks this share of the floor of the last is of another place, and has not grown.
ANOTHER_PLACE = 0.2


class MapSubscriber:
    """Makes a grid only when the map has changed, and within a search only once in `period`.

    Unless told whether the map `grows`, it takes it to if it has only just been begun, or once an
    edition shows more floor. `clock` times a robot that is off a growing map.
    """

    def __init__(
        self,
        robot_radius: float,
        period: float,
        grows: bool | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.message: OccupancyGrid | None = None
        self._robot_radius, self._period = robot_radius, period
        self._mask: OccupancyGrid | None = None
        self._grid: Grid | None = None
        self._changed = False
        self._due = 0.0
        self._is_told, self._grows = grows is not None, bool(grows)
        self._clock = clock
        self._first: OccupancyMap | None = None
        self._lost_at: float | None = None

    @property
    def frame(self) -> str:
        """The map's frame, or "" if there is no map."""
        return str(self.message.header.frame_id) if self.message else ""

    def on_map(self, message: OccupancyGrid) -> None:
        """Take in a map. SLAM sends the same one again and again while the robot rests."""
        if not is_new_map(message, self.message):
            return
        if message.header.frame_id != self.frame:
            self._grid, self._first, self._grows = None, None, self._grows and self._is_told
        self.message, self._changed = message, True
        if not (self._is_told or self._grows):
            # A map that cannot be read is refused once a search needs it.
            with suppress(InputError):
                self._notice_growth(conversions.map_from_msg(message))

    def _notice_growth(self, new: OccupancyMap) -> None:
        """Against the first map of the place, so that slow growth adds up."""
        gained, lost = floor_change(new, self._first) if self._first else (0.0, 1.0)
        if lost > ANOTHER_PLACE:
            self._first, self._grows = new, is_just_begun(new)
        else:
            self._grows = gained >= LEAST_AREA

    def on_mask(self, message: OccupancyGrid) -> None:
        """Take in the mask of Nav2's keep-out filter."""
        self._changed |= is_new_map(message, self._mask)
        self._mask = message

    def grid(self, robot: Pose, newest: bool = False) -> Grid:
        """The grid around the robot: the same object, for as long as the same map is in use."""
        if self.message is None:
            raise Fault(FindObject.Result.NO_MAP, "nothing came on map. Start the map server")
        if newest:
            self._lost_at = None
        grid, is_due = self._grid, newest or time.monotonic() >= self._due
        if grid is not None and not (self._changed and is_due) and _holds(grid, robot):
            # While the newest map is of no use, the wait for a better one goes on.
            self._lost_at = self._lost_at if self._changed else None
            return grid
        if grid is not None and not is_due and self._may_catch_up():
            return grid
        return self._renew(robot)

    def _renew(self, robot: Pose) -> Grid:
        made = None
        try:
            made = self._make_grid(robot)
            made.check_on_map(robot)
        except InputError as error:
            grid = self._bear_with(error, made)
        else:
            grid, self._changed, self._lost_at = made, False, None
        self._grid, self._due = grid, time.monotonic() + self._period
        return grid

    def _bear_with(self, error: InputError, made: Grid | None) -> Grid:
        """The grid to go on with until a growing map has caught up with the robot."""
        if not self._grows:
            hint = "" if self._is_told else " Under SLAM, set the parameter mapping to slam."
            raise Fault(FindObject.Result.NO_MAP, f"{error}{hint}")
        if self._lost_at is None:
            self._lost_at = self._clock()
        grid = self._grid if self._grid is not None and self._grid.growth else made
        if grid is None or not self._may_catch_up():
            raise Fault(FindObject.Result.NO_MAP, str(error))
        return grid

    def _may_catch_up(self) -> bool:
        return self._lost_at is not None and self._clock() - self._lost_at < CATCH_UP

    def _make_grid(self, robot: Pose) -> Grid:
        content = conversions.map_from_msg(self.message)
        rest = (robot.x, robot.y), self._zones(content), self._grows
        try:
            if self._grid is None:
                return Grid.from_occupancy(*content, self._robot_radius, *rest)
            return self._grid.updated(*content, *rest)
        except InputError as error:
            if self._mask is None:
                raise
            raise InputError(f"{error} It may also be inside a keep-out zone.") from None

    def _zones(self, content: OccupancyMap) -> Bools | None:
        if self._mask is None:
            return None
        if (frame := self._mask.header.frame_id.lstrip("/")) not in ("", self.frame.lstrip("/")):
            raise InputError(
                f"The keep-out mask is in the frame {frame!r}, and the map in {self.frame!r}. "
                "Set the frame_id of the mask's map server to the map's."
            )
        mask = conversions.map_from_msg(self._mask, "keep-out mask")
        return kept_out(mask, content.values.shape, content.resolution, content.origin)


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
