"""Correlational object search. The names below are the public Python interface."""

from cos_search.agent import Agent
from cos_search.belief.memory import Memory
from cos_search.config import Config
from cos_search.errors import InputError
from cos_search.models.correlation import Far, Near
from cos_search.models.geometry import Detection, Pose
from cos_search.models.grid import Grid

__all__ = ["Agent", "Config", "Detection", "Far", "Grid", "InputError", "Memory", "Near", "Pose"]
