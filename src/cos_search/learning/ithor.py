"""The iTHOR training scenes as surveys: room by room, or as houses under COCO's names."""

import numpy as np

from cos_search.learning.survey import Survey, survey_of
from cos_search.models.detection import DetectorRates
from thor_bridge.coco_names import COCO_NAMES as COCO_NAMES
from thor_bridge.embedded.scenes import ROOM_BASES, load_scene, training_scenes

# Metres between the nearest objects of two rooms in a house.
ROOM_GAP = 1.0
# In a house, a landmark is of use only if it shows from afar: if it is this many metres across,
# or with no size in the config, if it is detected from this far.
LANDMARK_SIZE, LANDMARK_RANGE = 0.29, 3.0


def room_surveys(room: str | None = None) -> list[Survey]:
    """The objects that can be found in each training scene of one room type, or of all."""
    return [
        survey_of((item.label, item.centre) for item in scene.objects if not item.enclosed)
        for scene in map(load_scene, training_scenes(room))
    ]


def coco_surveys() -> list[Survey]:
    """Houses of four training rooms, one of each type, from which curves learn "same room".

    Classes that COCO lacks keep their names: they still show where things can lie.
    """
    houses = zip(*map(room_surveys, ROOM_BASES), strict=True)
    return [_house(rooms, np.random.default_rng(seed)) for seed, rooms in enumerate(houses)]


def _house(rooms: tuple[Survey, ...], rng: np.random.Generator) -> Survey:
    """Each room in a random quadrant, so that no two types are always neighbours."""
    objects = []
    quadrants = rng.permutation([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    for room, signs in zip(rooms, quadrants, strict=True):
        corner = np.concatenate(list(room.values()))[:, :2].min(axis=0) - ROOM_GAP / 2
        for label, points in room.items():
            for (x, y), z in zip((points[:, :2] - corner) * signs, points[:, 2], strict=True):
                objects.append((COCO_NAMES.get(label, label), (x, y, z)))
    return survey_of(objects)


def shows_from_afar(rates: DetectorRates) -> bool:
    """Whether a class can serve as a landmark in a house."""
    if rates.usual_size:
        return rates.usual_size >= LANDMARK_SIZE
    return rates.range >= LANDMARK_RANGE
