"""What a search is sure of, as a scene to learn from."""

from collections.abc import Collection
from pathlib import Path

from cos_search.belief import Belief, confirmation
from cos_search.belief.objects import ObjectList
from cos_search.config import Config
from cos_search.learning.table_writer import Sighting, add_scene
from cos_search.names import canonical


def save_objects(belief: Belief, path: str | Path, scene: str | None = None) -> int:
    """Add the objects that a search is sure of, of every class, to the table that `learn` reads.

    They are one scene, named after the time by default. Returns how many were written.
    """
    return add_scene(path, confirmed_by(belief), scene).written


def confirmed_by(belief: Belief) -> list[Sighting]:
    """The same objects as a list."""
    return confirmed(belief.objects, belief.config, [belief.target] if belief.verifying else [])


def confirmed(objects: ObjectList, config: Config, verified: Collection[str]) -> list[Sighting]:
    """Those as sure as a find. One of a `verified` class needs the verifier's opinion too."""
    names = {canonical(name): name for name in [*config.learned, *config.detector.classes]}
    return [
        (name, each.position)
        for name in sorted(names.values())
        for each in objects.candidates(name)
        if confirmation.certainty(each, config, name in verified) >= config.planner.done_probability
        and not each.track.rejected
    ]
