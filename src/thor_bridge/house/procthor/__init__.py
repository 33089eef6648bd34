"""ProcTHOR's houses, from its JSON and JSON Lines files."""

from thor_bridge.house.house import House
from thor_bridge.house.procthor.reading import choose_house, read_house, read_houses

__all__ = ["House", "choose_house", "read_house", "read_houses"]
