"""The demo's options for a whole house."""

from dataclasses import dataclass
from pathlib import Path

from cos_search.cli.demo.unmapped import UnmappedHouse
from cos_search.config import Config, read_settings
from cos_search.errors import InputError, naming
from thor_bridge.house import HouseSimulator
from thor_bridge.house.procthor import choose_house

FLAT = "flat"
USUAL_TARGET = "cup"


@dataclass(frozen=True)
class HouseChoice:
    """A house file, a Nav2 map, or with no `path` the flat."""

    path: str
    number: int | None
    no_map: bool = False

    @staticmethod
    def named(name: str, number: int | None, no_map: bool = False) -> "HouseChoice":
        """As --house, --number and --no-map give it."""
        return HouseChoice("" if name == FLAT else name, number, no_map)

    def open(self, config: Config, seed: int) -> HouseSimulator:
        """The same house and start as the robot node has for this seed."""
        kind = UnmappedHouse if self.no_map else HouseSimulator
        return kind(choose_house(self.path, self.number), config, seed)

    def title(self, simulator: HouseSimulator) -> str:
        """What to call it."""
        return simulator.house.name if simulator.house else Path(self.path).name or "the flat"


def house_config(file: Path | None) -> Config:
    """The `coco` preset, or the one that a file names, with the file's changes."""
    if file is None:
        return Config.preset("coco")
    settings = read_settings(file)
    if "preset" in settings:
        return Config.load(file)
    with naming(file):
        return Config.preset("coco").updated(settings)


def choose_target(simulator: HouseSimulator, target: str | None, config: Config) -> str:
    """The class as given, or else one that can be found here."""
    if target is not None:
        return config.class_name(target)
    known = [name for name in simulator.targets if name in config.detector.classes]
    for name in sorted(known, key=lambda name: name != USUAL_TARGET):
        if simulator.can_see(name):
            return name
    raise InputError(
        "This house has no small, rare object of the config's classes that the camera can see. "
        "Name a class with --target, or choose another house."
    )
