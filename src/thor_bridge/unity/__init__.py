"""The paper's task in AI2-THOR, whose Unity build renders the rooms."""

from thor_bridge.unity.process import Unity, UnityError
from thor_bridge.unity.simulator import UnitySimulator

__all__ = ["Unity", "UnityError", "UnitySimulator"]
