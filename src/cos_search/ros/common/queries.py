"""What a FindObject goal asks for, checked and in the library's terms."""

import math

from cos_search_ros import msg
from cos_search_ros.action import FindObject

from cos_search import Config, InputError
from cos_search.belief.scope import Scope, corners_of
from cos_search.models.camera import Camera
from cos_search.ros.common import conversions

MAX_EXCLUDED = 1000
EXCLUDE_RADIUS = 0.5


def query_from_goal(
    goal: FindObject.Goal, search_id: str, config: Config, last: msg.Query
) -> msg.Query:
    """Refuses all that can be known to be wrong without a map. `last` is what `again` resumes."""
    if goal.again and not last.target:
        raise InputError("There is no search to go on with. Ask for the target without `again`.")
    target = config.class_name(goal.target or (last.target if goal.again else ""))
    conversions.correlations_from_msg(goal.hints, target, config)
    if not 0 <= goal.time_limit < math.inf:
        raise InputError(f"time_limit must be seconds or 0 for none, not {goal.time_limit}.")
    query = msg.Query(search_id=search_id, target=target, hints=goal.hints, area=goal.area)
    query.stand_off, radius = goal.stand_off, goal.exclude_radius or EXCLUDE_RADIUS
    query.exclude = [conversions.point_to_msg((each.x, each.y, radius)) for each in goal.exclude]
    if goal.again:
        _resume(query, last)
    scope_of(query)
    config_for(query, config, config.camera)
    return query


def _resume(query: msg.Query, last: msg.Query) -> None:
    """What the new goal leaves empty stays as it was, and exclusions add up."""
    if query.target != last.target:
        raise InputError(f"The last search was for {last.target}. Ask for that, or drop `again`.")
    query.resumes, query.rejected = last.resumes or last.search_id, list(last.rejected)
    query.exclude = [*last.exclude, *query.exclude]
    query.area = query.area if query.area.points else last.area
    for field in ("hints", "stand_off"):
        setattr(query, field, getattr(query, field) or getattr(last, field))


def scope_of(query: msg.Query) -> Scope:
    """Where the query wants the target looked for."""
    corners = [(point.x, point.y) for point in query.area.points]
    excluded = [conversions.point_from_msg(point) for point in query.exclude]
    if len(excluded) > MAX_EXCLUDED:
        raise InputError(f"A goal may exclude at most {MAX_EXCLUDED} places. Give an area instead.")
    if not all(math.isfinite(x + y + radius) and radius > 0 for x, y, radius in excluded):
        raise InputError("exclude takes finite points, and exclude_radius metres or 0.")
    rejected = [conversions.point_from_msg(point) for point in query.rejected]
    return Scope(corners_of(corners).tolist() if corners else None, excluded, rejected)


def config_for(query: msg.Query, config: Config, camera: Camera) -> Config:
    """The config with the query's stand-off and the camera that was measured."""
    if query.stand_off:
        config = config.updated({"task": {"stand_off": query.stand_off}})
    return config.model_copy(update={"camera": camera})
