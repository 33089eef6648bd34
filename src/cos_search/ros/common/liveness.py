"""Telling a silent peer from a busy node. Imports no ROS."""

import threading
import time
from collections.abc import Callable

# The most that one stretch between two readings counts for, in seconds.
LONGEST_TICK = 0.25
PULSE_PERIOD = 0.2


class ListeningClock:
    """Wall time that all but stands while its node is too busy to read it.

    Messages queue up unread meanwhile, so their senders must not be taken for silent.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._read_at, self._elapsed = clock(), 0.0

    def now(self) -> float:
        """Seconds since it was made."""
        read_before, self._read_at = self._read_at, self._clock()
        self._elapsed += min(self._read_at - read_before, LONGEST_TICK)
        return self._elapsed


class Pulse:
    """Calls `beat` from a thread of its own, even while the node takes up a large map."""

    def __init__(self, beat: Callable[[], None]) -> None:
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(beat,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """No beat comes after this returns."""
        self._stopped.set()
        self._thread.join()

    def _run(self, beat: Callable[[], None]) -> None:
        while not self._stopped.wait(PULSE_PERIOD):
            beat()
