"""Between a scene and its message."""

import array

import numpy as np
from cos_search_ros import msg

from cos_search.drawing.scene import Caption, Heat, Mark, Phase, Role, Scene
from cos_search.ros.common import conversions


def scene_to_msg(scene: Scene) -> msg.Scene:
    """Without the graph, which only RViz shows, and the image, which has a topic of its own."""
    message = msg.Scene(target=scene.target, marks=list(map(mark_to_msg, scene.marks)))
    message.more_targets = list(scene.more_targets)
    if caption := scene.caption:
        message.phase = caption.phase.value
        message.headline, message.detail = caption.headline, caption.detail
    if heat := scene.heat:
        message.heat, message.heat_side = conversions.bytes_to_msg(heat.levels), float(heat.side)
        message.heat_origin = np.array(heat.origin, float)
    message.robot = [conversions.viewpoint_to_msg(scene.robot)] if scene.robot else []
    message.goal = [conversions.viewpoint_to_msg(scene.goal)] if scene.goal else []
    message.path, message.frustum = map(conversions.array_to_msg, (scene.path, scene.frustum))
    return message


def scene_from_msg(message: msg.Scene) -> Scene:
    caption = heat = None
    if message.phase:
        caption = Caption(Phase(message.phase), message.headline, message.detail)
    if message.heat.data:
        x, y = message.heat_origin.tolist()
        heat = Heat(conversions.bytes_from_msg(message.heat), (x, y), message.heat_side)
    return Scene(
        message.target,
        caption,
        heat,
        marks=list(map(mark_from_msg, message.marks)),
        robot=next(map(conversions.viewpoint_from_msg, message.robot), None),
        path=conversions.array_from_msg(message.path),
        frustum=conversions.array_from_msg(message.frustum),
        goal=next(map(conversions.viewpoint_from_msg, message.goal), None),
        more_targets=tuple(message.more_targets),
    )


def mark_to_msg(mark: Mark) -> msg.Mark:
    return msg.Mark(
        role=mark.role.value,
        name=mark.name,
        position=conversions.point_to_msg(mark.position),
        chance=float(mark.chance),
        photo=array.array("B", mark.photo),
    )


def mark_from_msg(mark: msg.Mark) -> Mark:
    position = conversions.point_from_msg(mark.position)
    return Mark(Role(mark.role), mark.name, position, mark.chance, bytes(mark.photo))
