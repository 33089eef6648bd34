"""Nodes as child processes, on a ROS domain that nothing else uses. Imports no ROS."""

import ctypes
import itertools
import os
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from cos_search.errors import InputError

MODULES = {
    "bridge": "thor_bridge.bridge_node",
    "detector": "cos_detector.ros.detector_node",
    "belief": "cos_search.ros.belief.node",
    "planner": "cos_search.ros.planner.node",
    "robot": "thor_bridge.simulated_robots.house_node",
    "rviz": "cos_search.ros.rviz",
}
# Their ports lie above Linux's ephemeral range, and robots seldom use them.
DOMAINS = range(215, 232)
STOP_TIMEOUT = 15.0
_PR_SET_PDEATHSIG = 1
_turns = itertools.count()


@contextmanager
def private_domain() -> Iterator[None]:
    """Keeps the ROS contexts and the processes started inside to themselves and to this host."""
    with socket.socket(socket.AF_UNIX) as claim:
        settings = {
            "ROS_DOMAIN_ID": str(_claim_domain(claim)),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
            "ROS_LOCALHOST_ONLY": "1" if os.environ.get("ROS_DISTRO") == "humble" else None,
            "ROS_STATIC_PEERS": None,
            "ROS_DISCOVERY_SERVER": None,
        }
        previous = {name: os.environ.get(name) for name in settings}
        _set_environment(settings)
        try:
            yield
        finally:
            _set_environment(previous)


class NodeProcesses:
    """Starts nodes by name, and ends them all when its `with` block is left."""

    def __init__(self) -> None:
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._folder = tempfile.TemporaryDirectory(prefix="cos-search-")

    def __enter__(self) -> "NodeProcesses":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes.values():
            process.terminate()
        for process in self.processes.values():
            try:
                process.wait(STOP_TIMEOUT)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)  # With any Unity that it started.
                process.wait()
        self._folder.cleanup()

    def start(self, name: str, **parameters: object) -> None:
        """Start the bridge, detector, belief or planner node."""
        file = Path(self._folder.name, f"{name}.yaml")
        content = {"/**": {"ros__parameters": {"use_sim_time": False, **parameters}}}
        file.write_text(yaml.safe_dump(content))
        arguments = ["--ros-args", "--params-file", str(file)]
        self.processes[name] = self._spawn(MODULES[name], arguments, file.with_suffix(".log"))

    def log(self, name: str) -> str:
        """What a node has printed so far."""
        return Path(self._folder.name, f"{name}.log").read_text(errors="replace")

    def ready(self) -> bool:
        """Whether every node has finished starting. Raises as `check` does."""
        self.check()
        return all("Ready." in self.log(name) for name in self.processes)

    def check(self) -> None:
        """Raise an error, with its last words, if a node has ended."""
        for name, process in self.processes.items():
            if process.poll() is not None:
                last_words = "\n".join(self.log(name).splitlines()[-20:])
                raise InputError(f"The {name} node ended with {process.returncode}:\n{last_words}")

    def _spawn(self, module: str, arguments: list[str], log: Path) -> subprocess.Popen[bytes]:
        prctl = ctypes.CDLL(None).prctl
        with log.open("wb") as output:
            return subprocess.Popen(
                [sys.executable, "-m", module, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                # Ctrl-C reaches us alone, so that the goal is cancelled before the nodes end.
                start_new_session=True,
                # The node ends even if this process is killed.
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),
            )


def _claim_domain(claim: socket.socket) -> int:
    """An abstract socket name is a lock that needs no file and ends with its process."""
    # Taken in turn, so that nothing left of the last use is still heard.
    first: int = next(_turns) % len(DOMAINS)
    for domain in itertools.chain(DOMAINS[first:], DOMAINS[:first]):
        if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
            try:
                claim.bind(f"\0cos-search-domain-{domain}")
            except OSError:
                continue
            return domain
    raise InputError(f"{len(DOMAINS)} demos or tests are running already. Wait for one to end.")


def _set_environment(values: dict[str, str | None]) -> None:
    for name, value in values.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
