"""The launch files' helper modules import as they do under `ros2 launch`."""

import sys
from pathlib import Path

from cos_search.ros.interfaces.build import ensure_interfaces

ensure_interfaces()
sys.path.append(str(Path(__file__).parents[2] / "launch"))
