"""Real nodes that start quickly, for tests that are not about starting.

Most of a node's start goes into imports and into loading kernels. A fork server does that once,
before any ROS context exists. Each node is then a process of its own, which runs its own `main`.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from importlib import import_module
from multiprocessing import forkserver
from pathlib import Path
from unittest.mock import patch

from cos_search.launcher.processes import MODULES, NodeProcesses

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["node_template"])


class ForkedNodes(NodeProcesses):
    def start_in(self, namespace, name, **parameters):
        """As `start`, for one of several stacks. The node is known as "namespace/name"."""
        settings = [word for key, value in parameters.items() for word in ("-p", f"{key}:={value}")]
        arguments = ["--ros-args", "-r", f"__ns:=/{namespace}", *settings]
        log = Path(self._folder.name, namespace, f"{name}.log")
        log.parent.mkdir(exist_ok=True)
        self.processes[f"{namespace}/{name}"] = self._spawn(MODULES[name], arguments, log)

    def _spawn(self, module, arguments, log):
        # In most releases of Python, the server takes its path from the environment alone.
        paths = str(Path(__file__).parent), os.environ.get("PYTHONPATH")
        with patch.dict(os.environ, PYTHONPATH=os.pathsep.join(filter(None, paths))):
            forkserver.ensure_running()
        log.write_bytes(b"")
        process = CONTEXT.Process(target=run, args=(module, arguments, log, dict(os.environ)))
        process.start()
        return Child(process)


class Child:
    """A forked process, with as much of Popen's interface as the tests use."""

    def __init__(self, process):
        self._process, self.pid = process, process.pid
        self.terminate, self.kill = process.terminate, process.kill

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self._process.name, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            os.kill(self.pid, number)


def run(module, arguments, log, environment):
    os.setsid()
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # Under nohup it would ignore a test's hang-up.
    os.environ.clear()
    os.environ.update(environment)
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    assert "node_template" in sys.modules, "The fork server could not import node_template."
    sys.argv = [module, *arguments]
    threading.Thread(target=end_with_the_tests, daemon=True).start()
    import_module(module).main()


def end_with_the_tests():
    multiprocessing.parent_process().join()
    os.kill(os.getpid(), signal.SIGTERM)
