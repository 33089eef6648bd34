"""What a FindObject goal asks for, checked and in the library's terms."""

import math

from cos_search_ros import msg
from cos_search_ros.action import FindObject
from geometry_msgs.msg import Polygon

from cos_search import Config, InputError
from cos_search.belief.prior import Area, corners_of
from cos_search.models.camera import Camera
from cos_search.ros import conversions


def query_from_goal(goal: FindObject.Goal, search_id: str, config: Config) -> msg.Query:
    """Refuses all that can be known to be wrong without a map."""
    target = config.class_name(goal.target)
    conversions.correlations_from_msg(goal.hints, target, config)
    area_from_msg(goal.area)
    if not 0 <= goal.time_limit < math.inf:
        raise InputError(f"time_limit must be seconds or 0 for none, not {goal.time_limit}.")
    query = msg.Query(search_id=search_id, target=target, hints=goal.hints, area=goal.area)
    query.stand_off = goal.stand_off
    config_for(query, config, config.camera)
    return query


def config_for(query: msg.Query, config: Config, camera: Camera) -> Config:
    """The config with the query's stand-off and the camera that was measured."""
    if query.stand_off:
        config = config.updated({"task": {"stand_off": query.stand_off}})
    return config.model_copy(update={"camera": camera})


def area_from_msg(area: Polygon) -> Area | None:
    """The corners, or None for the whole map."""
    corners = [(point.x, point.y) for point in area.points]
    return corners_of(corners).tolist() if corners else None
