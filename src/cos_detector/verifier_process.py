"""The child of a `Verifier`. Requests and replies are pickles, on a socket that is its stdin."""

import ctypes
import os
import pickle
import signal
import socket
import sys

from cos_detector.detector import Detector
from cos_search.errors import InputError

_PR_SET_PDEATHSIG = 1


def main() -> None:
    # It ends with its parent, even if that is killed while this one hangs.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.getppid() != int(sys.argv[1]):
        return
    parent = socket.socket(fileno=sys.stdin.fileno())
    parent.setblocking(True)
    requests = parent.makefile("rb")
    try:
        name, settings = pickle.load(requests)
        detector = Detector(name, settings, spare_aliases=True)
        parent.sendall(pickle.dumps(detector.names))
        while True:
            parent.sendall(pickle.dumps(detector.detect(pickle.load(requests))))
    except Exception as error:
        cause = str(error) if isinstance(error, InputError) else f"{error!r:.200}."
        parent.sendall(pickle.dumps(InputError(cause)))


if __name__ == "__main__":
    main()
