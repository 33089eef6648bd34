"""The iTHOR training scenes as surveys."""

from cos_search.learning.survey import Survey, survey_of
from thor_bridge.embedded.scenes import load_scene, training_scenes


def room_surveys(room: str | None = None) -> list[Survey]:
    """The objects that can be found in each training scene of one room type, or of all."""
    return [
        survey_of((item.label, item.centre) for item in scene.objects if not item.enclosed)
        for scene in map(load_scene, training_scenes(room))
    ]
