"""Telling a silent peer from a busy node or a paused simulator. Imports no ROS."""

import threading
import time
from collections.abc import Callable

# The most that one stretch between two readings counts for, in seconds.
LONGEST_TICK = 0.25
PULSE_PERIOD = 0.2
# Seconds for which a simulated clock stands before that counts as a pause.
SHORTEST_PAUSE = 0.3


class Pause:
    """Tells when a simulator is paused. After `limit` seconds it counts as dead instead."""

    def __init__(
        self, stamp: Callable[[], int], limit: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._stamp, self._limit, self._clock = stamp, limit, clock
        self._stands_at, self._since = 0, clock()

    def holds(self) -> bool:
        """Never on wall time, nor on a simulated clock that has not begun."""
        if (stamp := self._stamp()) != self._stands_at:
            self._stands_at, self._since = stamp, self._clock()
        return stamp > 0 and SHORTEST_PAUSE < self._clock() - self._since < self._limit


class ListeningClock:
    """Wall time that all but stands while its node is too busy to read it.

    Messages queue up unread meanwhile, so their senders must not be taken for silent. It also
    stands while `paused` says so.
    """

    def __init__(
        self,
        clock: Callable[[], float] = time.monotonic,
        paused: Callable[[], bool] = lambda: False,
    ) -> None:
        self._clock, self._paused = clock, paused
        self._read_at, self._elapsed = clock(), 0.0

    def now(self) -> float:
        """Seconds since it was made."""
        read_before, self._read_at = self._read_at, self._clock()
        if not self._paused():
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
