"""Tests stay on this machine, but for one download of DETR. Their bags are written here."""

import importlib.util
import os
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["YOLO_OFFLINE"] = "true"
os.environ["YOLO_AUTOINSTALL"] = "false"
# Humble always checks the types of a message's fields, and later releases only when asked.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
# Tests run side by side, so a library's own threads would only take turns.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session")
def bags():
    """The module bags.py, which tests cannot import, as their folders are not on the path."""
    spec = importlib.util.spec_from_file_location("bags", Path(__file__).with_name("bags.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def write_bag(bags):
    """`write_bag(path, frames, storage="mcap" or "sqlite3", without=topics)` returns `path`."""
    return bags.write_bag
