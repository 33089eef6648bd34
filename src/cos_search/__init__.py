"""Correlational object search. The names below are the public Python interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cos_search.agent import Agent, Find
    from cos_search.belief.memory import Memory
    from cos_search.belief.sighting import Sighting
    from cos_search.config import Config
    from cos_search.errors import InputError
    from cos_search.learning.confirmed import save_objects
    from cos_search.maps.grid import Grid
    from cos_search.models.correlation import Far, Near
    from cos_search.models.geometry import Detection, Pose

__version__ = "0.1.0"
__all__ = [
    "Agent",
    "Config",
    "Detection",
    "Far",
    "Find",
    "Grid",
    "InputError",
    "Memory",
    "Near",
    "Pose",
    "Sighting",
    "save_objects",
]

# Imported at first use: Numba and SciPy take a second, and `doctor` must run where they are broken.
_MODULES = {
    "Agent": "agent",
    "Config": "config",
    "Detection": "models.geometry",
    "Far": "models.correlation",
    "Find": "agent",
    "Grid": "maps.grid",
    "InputError": "errors",
    "Memory": "belief.memory",
    "Near": "models.correlation",
    "Pose": "models.geometry",
    "Sighting": "belief.sighting",
    "save_objects": "learning.confirmed",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
