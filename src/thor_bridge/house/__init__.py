"""A robot among household objects, in any Nav2 map."""

from thor_bridge.house.simulator import HouseSimulator

__all__ = ["HouseSimulator"]
