"""What a FindObject goal asks for, checked and in the library's terms."""

import dataclasses
import math
from collections.abc import Sequence

from cos_search_ros import msg
from cos_search_ros.action import FindObject

from cos_search import Config, Far, InputError, Near
from cos_search.belief.scope import Scope, corners_of
from cos_search.belief.targets import target_names
from cos_search.models.camera import Camera
from cos_search.models.correlation import Correlation
from cos_search.names import resolve
from cos_search.outcome import listed
from cos_search.ros.common import conversions

MAX_EXCLUDED = 1000
EXCLUDE_RADIUS = 0.5
HINT_DEFAULTS: dict[int, Near | Far] = {msg.Hint.NEAR: Near(1.5), msg.Hint.FAR: Far(2.0)}
MAX_HINTS = 32


def query_from_goal(
    goal: FindObject.Goal, search_id: str, config: Config, last: msg.Query
) -> msg.Query:
    """Refuses all that can be known to be wrong without a map. `last` is what `again` resumes."""
    if goal.again and not last.targets:
        raise InputError("There is no search to go on with. Ask for the target without `again`.")
    named = named_in(goal) or (last.targets if goal.again else [""])
    targets = list(target_names(named, config))
    correlations_of(goal.hints, targets, config)
    if not 0 <= goal.time_limit < math.inf:
        raise InputError(f"time_limit must be seconds or 0 for none, not {goal.time_limit}.")
    query = msg.Query(search_id=search_id, targets=targets, hints=goal.hints, area=goal.area)
    query.target = targets[0]
    query.stand_off, radius = goal.stand_off, goal.exclude_radius or EXCLUDE_RADIUS
    query.exclude = [conversions.point_to_msg((each.x, each.y, radius)) for each in goal.exclude]
    if goal.again:
        _resume(query, last, config)
    scope_of(query, targets[0])
    config_for(query, config, config.camera)
    return query


def named_in(goal: FindObject.Goal) -> list[str]:
    """Its targets, as it spells them."""
    return [*filter(None, [goal.target]), *goal.targets]


def _resume(query: msg.Query, last: msg.Query, config: Config) -> None:
    """What the new goal leaves empty stays as it was, and exclusions add up."""
    if not set(query.targets) <= set(last.targets):
        raise InputError(
            f"The last search was for {listed(last.targets)}. Ask for no other, or drop `again`."
        )
    query.resumes, query.rejected = last.resumes or last.search_id, list(last.rejected)
    query.exclude = [*last.exclude, *query.exclude]
    query.area = query.area if query.area.points else last.area
    query.stand_off = query.stand_off or last.stand_off
    query.hints = query.hints or [
        hint for hint in last.hints if _bears_on(hint, query.targets, config)
    ]


def _bears_on(hint: msg.Hint, targets: Sequence[str], config: Config) -> bool:
    about = {config.class_name(hint.target)} if hint.target else set(targets)
    return bool(about.intersection(targets) - {config.class_name(hint.landmark)})


def correlations_of(
    hints: Sequence[msg.Hint], targets: Sequence[str], config: Config
) -> dict[str, dict[str, Correlation]]:
    """For each target, the hints laid over its learned correlations with detectable classes.

    A hint that names no target is about each, but for one that is its landmark.
    """
    if len(hints) > MAX_HINTS:
        raise InputError(f"A goal takes at most {MAX_HINTS} hints, not {len(hints)}.")
    hinted: dict[str, dict[str, Correlation]] = {target: {} for target in targets}
    for hint in hints:
        landmark = config.class_name(hint.landmark)
        if hint.relation not in HINT_DEFAULTS:
            raise InputError(f"The hint on {landmark} must have the relation NEAR (0) or FAR (1).")
        about = {resolve(hint.target, targets, "target of a hint")} if hint.target else set(targets)
        if about == {landmark}:
            raise InputError(f"A hint must name a class other than the target, {landmark}.")
        default = HINT_DEFAULTS[hint.relation]
        correlation = dataclasses.replace(default, distance=hint.distance or default.distance)
        for target in about - {landmark}:
            if landmark in hinted[target]:
                raise InputError(f"There are two hints on {landmark}. Keep one.")
            hinted[target][landmark] = correlation
    return {target: {**_learned(target, config), **hinted[target]} for target in targets}


def _learned(target: str, config: Config) -> dict[str, Correlation]:
    learned = config.learned_correlations(target)
    return {config.class_name(name): curve for name, curve in learned.items()}


def scope_of(query: msg.Query, target: str) -> Scope:
    """Where the query wants one of its targets looked for."""
    corners = [(point.x, point.y) for point in query.area.points]
    excluded = [conversions.point_from_msg(point) for point in query.exclude]
    if len(excluded) > MAX_EXCLUDED:
        raise InputError(f"A goal may exclude at most {MAX_EXCLUDED} places. Give an area instead.")
    if not all(math.isfinite(x + y + radius) and radius > 0 for x, y, radius in excluded):
        raise InputError("exclude takes finite points, and exclude_radius metres or 0.")
    rejected = [
        conversions.point_from_msg(each.position)
        for each in query.rejected
        if each.target == target
    ]
    return Scope(corners_of(corners).tolist() if corners else None, excluded, rejected)


def config_for(query: msg.Query, config: Config, camera: Camera) -> Config:
    """The config with the query's stand-off and the camera that was measured."""
    if query.stand_off:
        config = config.updated({"task": {"stand_off": query.stand_off}})
    return config.model_copy(update={"camera": camera})
