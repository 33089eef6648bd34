import os
from pathlib import Path

import pytest

from cos_search.cli.demo.nodes import search_over_ros


def children():
    return set(Path(f"/proc/self/task/{os.getpid()}/children").read_text().split())


def test_the_nodes_end_and_the_environment_is_restored_even_after_an_error():
    before, domain = children(), os.environ.get("ROS_DOMAIN_ID")
    started = set()

    def on_progress(_):
        if not started:
            started.update(children() - before)
            raise BrokenPipeError

    with pytest.raises(BrokenPipeError):
        search_over_ros("FloorPlan1", "Lettuce", 0, on_progress)
    assert len(started) == 3
    assert children() == before
    assert os.environ.get("ROS_DOMAIN_ID") == domain
