"""Entry points of the node programs.

A node's module imports the ROS interfaces, so it is imported only once they have been built.
"""

import sys
from importlib import import_module

from cos_search.errors import InputError
from cos_search.ros.interfaces import ensure_interfaces


def belief() -> None:
    _start("cos_search.ros.belief_node")


def bridge() -> None:
    _start("thor_bridge.ros.bridge_node")


def detector() -> None:
    _start("cos_detector.ros.detector_node")


def planner() -> None:
    _start("cos_search.ros.planner_node")


def robot() -> None:
    _start("thor_bridge.ros.house_node")


def _start(module: str) -> None:
    try:
        ensure_interfaces()
    except InputError as error:
        sys.exit(str(error))
    import_module(module).main()
