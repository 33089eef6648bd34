"""The bridge, with Ctrl-C at the very moment at which it takes a STOP or a LOOK_UP.

After a LOOK_UP it comes to rest only on SIGUSR1. Pausing a bridge from outside would not do:
Fast DDS takes a frozen process for dead, and now and then drops what is sent to it.
"""

import signal
from contextlib import ExitStack

from cos_search_ros.action import Step

from cos_search.ros.common.runtime import run
from thor_bridge.bridge_node import BridgeNode


class EndingBridge(BridgeNode):
    held = False

    def at_rest(self):
        return super().at_rest() and not self.held

    def _accepts(self, goal):
        if goal.move in (Step.Goal.STOP, Step.Goal.LOOK_UP):
            self.held = goal.move == Step.Goal.LOOK_UP
            signal.signal(signal.SIGUSR1, lambda *_: setattr(self, "held", False))
            signal.raise_signal(signal.SIGINT)
        return super()._accepts(goal)


def main():
    with ExitStack() as cleanup:
        run(lambda: EndingBridge(cleanup))
