"""The paper's task on the geometry of the 120 iTHOR rooms, with no renderer."""

from thor_bridge.embedded.simulator import EmbeddedSimulator

__all__ = ["EmbeddedSimulator"]
