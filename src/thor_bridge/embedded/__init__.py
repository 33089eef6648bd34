"""The paper's task on the geometry of the 120 iTHOR rooms, drawn as boxes."""

from thor_bridge.embedded.simulator import EmbeddedSimulator

__all__ = ["EmbeddedSimulator"]
