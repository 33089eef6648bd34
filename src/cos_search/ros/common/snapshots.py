"""Between a snapshot of the belief and its message."""

import copy
import dataclasses
from typing import Any

import numpy as np
from cos_search_ros import msg

from cos_search.arrays import Bytes, Floats, Ints
from cos_search.belief.snapshot import Snapshot
from cos_search.models.camera import Camera
from cos_search.models.geometry import Point, Pose
from cos_search.ros.common import conversions

# For each type of field in a Snapshot: into a message, and back.
_CODECS: dict[object, tuple[Any, Any]] = {
    str: (str, str),
    int: (int, int),
    float: (float, float),
    tuple[str, ...]: (list, tuple),
    Point: (conversions.point_to_msg, conversions.point_from_msg),
    Pose: (conversions.viewpoint_to_msg, conversions.viewpoint_from_msg),
    Camera: (conversions.camera_model_to_msg, conversions.camera_from_msg),
    Floats: (conversions.array_to_msg, conversions.array_from_msg),
    Ints: (conversions.array_to_msg, lambda message: conversions.array_from_msg(message, int)),
    Bytes: (conversions.bytes_to_msg, conversions.bytes_from_msg),
}
# A field travels if Belief.msg has one of its name.
_SENT = {
    field.name: _CODECS[field.type]
    for field in dataclasses.fields(Snapshot)
    if field.name in msg.Belief.get_fields_and_field_types()
}


def snapshot_to_msg(snapshot: Snapshot, floor: float = 0.0) -> msg.Belief:
    """With the map's z, where the snapshot has heights above the floor."""
    in_map = _raised(snapshot, floor)
    values = {name: encode(getattr(in_map, name)) for name, (encode, _) in _SENT.items()}
    return msg.Belief(floor=float(floor), **values)


def snapshot_from_msg(belief: msg.Belief) -> Snapshot:
    """With heights above the floor, where the message has the map's z."""
    values: dict[str, Any] = {"beyond": np.zeros(len(belief.weights.data))}
    for name, (_, decode) in _SENT.items():
        if name != "beyond" or belief.beyond.data:
            values[name] = decode(getattr(belief, name))
    return _raised(Snapshot(**values), -belief.floor)


def candidates_from_msg(belief: msg.Belief) -> Floats:
    """(M, 4) x, y and z in the map's frame, and chance."""
    return conversions.array_from_msg(belief.candidates)


def _raised(snapshot: Snapshot, metres: float) -> Snapshot:
    if not metres:
        return snapshot
    shift = np.array([0, 0, metres, 0])
    return dataclasses.replace(
        snapshot,
        best_guess=conversions.raised(snapshot.best_guess, metres),
        points=snapshot.points + shift[:3],
        landmark_points=snapshot.landmark_points + shift[:3],
        candidates=snapshot.candidates + shift,
    )


def first_of(beliefs: msg.Beliefs) -> msg.Belief:
    """The belief in the first target that is sought, as a whole answer by itself."""
    first = copy.copy(beliefs.sought[0]) if beliefs.sought else msg.Belief()
    for name in "header", "search_id", "fault", "message", "inspecting", "caveat":
        setattr(first, name, getattr(beliefs, name))
    return first
