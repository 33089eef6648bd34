"""Entry points of the node programs.

A node's module imports the ROS interfaces, so it is imported only once they have been built.
"""

import sys
from importlib import import_module

from cos_search.errors import InputError
from cos_search.launcher.processes import MODULES
from cos_search.ros.interfaces.build import ensure_interfaces


def belief() -> None:
    _start("belief")


def bridge() -> None:
    _start("bridge")


def detector() -> None:
    _start("detector")


def planner() -> None:
    _start("planner")


def robot() -> None:
    _start("robot")


def rviz() -> None:
    _start("rviz")


def _start(node: str) -> None:
    try:
        ensure_interfaces()
    except InputError as error:
        sys.exit(str(error))
    import_module(MODULES[node]).main()
