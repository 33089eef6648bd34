"""No test here can reach the real Controller, in this process or in a bridge that it starts."""

import os
import sys
from contextlib import closing
from pathlib import Path

import pytest
from extras import require

from cos_search.launcher import processes
from thor_bridge.unity import Unity

HERE = str(Path(__file__).parent)
sys.path.append(HERE)


@pytest.fixture(autouse=True)
def controllers(monkeypatch):
    """The stand-ins that have been started in this process."""
    require("thor")
    from unity_stand_in import StandIn

    started = []
    monkeypatch.setattr("ai2thor.controller.Controller", StandIn)
    monkeypatch.setattr(StandIn, "launch", staticmethod(started.append))
    monkeypatch.setitem(processes.MODULES, "bridge", "unity_stand_in")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, [HERE, os.getenv("PYTHONPATH")])))
    yield started
    assert all(each.server.unity_proc.poll() is not None for each in started)


@pytest.fixture
def unity(controllers):
    with closing(Unity()) as process:
        yield process
