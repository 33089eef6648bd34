"""A search in AI2-THOR, which downloads its Unity build at the first start."""

import sys
from pathlib import Path

from launch import LaunchDescription

sys.path.append(str(Path(__file__).parent))
from cos_search_stack import describe, scene_argument


def generate_launch_description() -> LaunchDescription:
    return describe(lambda stack: stack.add_room("ai2thor"), scene_argument())
