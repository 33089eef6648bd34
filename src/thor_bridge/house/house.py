"""A house that comes with its own furniture."""

from dataclasses import dataclass, field, replace

from cos_search.learning.ithor import COCO_NAMES
from cos_search.maps.map_file import OccupancyMap
from cos_search.names import canonical, resolve
from thor_bridge.embedded.scenes import Scene


@dataclass(frozen=True, eq=False)
class House:
    """The truth as boxes, and the map that the robot is given. Copies compare equal."""

    name: str
    """The file's name and `number`, such as "houses:2"."""
    number: int
    """Its line in the file, or its place in the file's list, from 1."""
    scene: Scene = field(repr=False)
    occupancy: OccupancyMap = field(repr=False)
    source: str = field(default="", repr=False)
    """The file and the line, as an error names them."""

    def without(self, label: str) -> "House":
        """The same house and the same map, with every instance of a class removed."""
        known = sorted({*COCO_NAMES.values(), *(item.label for item in self.scene.objects)})
        label = resolve(label, known, "class")
        kept = (item for item in self.scene.objects if canonical(item.label) != canonical(label))
        return replace(self, scene=replace(self.scene, objects=tuple(kept)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, House) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash((self.name, len(self.scene.objects)))

    def _content(self) -> tuple[object, ...]:
        values, *frame = self.occupancy
        return self.name, self.number, self.scene, values.shape, values.tobytes(), *frame
