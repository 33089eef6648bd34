"""The searches of the paper's experiment."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from cos_search.evaluation.simulator import Simulator

TARGETS = {
    "kitchen": ("Bowl", "Knife", "PepperShaker"),
    "living_room": ("CreditCard", "RemoteControl", "Television"),
    "bedroom": ("AlarmClock", "Book", "CellPhone"),
    "bathroom": ("Candle", "Faucet", "ScrubBrush"),
}
LANDMARKS = {
    "kitchen": ("Lettuce", "LightSwitch", "Microwave", "Plate", "StoveKnob"),
    "living_room": ("FloorLamp", "HousePlant", "Laptop", "LightSwitch", "Painting", "Pillow"),
    "bedroom": ("Bed", "DeskLamp", "Laptop", "LightSwitch", "Mirror"),
    "bathroom": ("Mirror", "SoapBar", "Toilet", "ToiletPaperHanger", "Towel"),
}

# What a stored run may call things. It goes into Markdown tables, so it holds no markup.
Name = Annotated[str, Field(pattern=r"^[\w ,.-]{1,200}$")]


@dataclass(frozen=True)
class Episode:
    """One target in one scene."""

    scene: Name
    room: Name
    target: Name


def list_episodes(
    scenes: Mapping[str, Iterable[str]], open_scene: Callable[[str], Simulator]
) -> tuple[list[Episode], list[Episode]]:
    """The episodes in the scenes of each room type, and those left out as impossible."""
    episodes: list[Episode] = []
    left_out: list[Episode] = []
    for room, names in scenes.items():
        for name in names:
            simulator = open_scene(name)
            for target in TARGETS[room]:
                possible = simulator.shortest_path(target) is not None
                (episodes if possible else left_out).append(Episode(name, room, target))
    return episodes, left_out
