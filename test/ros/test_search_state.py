from types import SimpleNamespace

import pytest
from cos_search_ros import msg

from cos_search import Pose
from cos_search.ros.common import conversions
from cos_search.ros.planner.state import SearchState


def test_a_late_view_from_before_the_search_is_no_part_of_its_distance():
    resources = SimpleNamespace(
        clock=SimpleNamespace(now=lambda: 0.0), display=SimpleNamespace(show_view=lambda _: None)
    )
    state = SearchState(resources, None)

    def hear(stamp, x):
        header, pose = (
            conversions.header_msg("map", stamp),
            conversions.viewpoint_to_msg(Pose(x, 0)),
        )
        sought = [msg.Belief(pose=pose)]
        state.on_belief(msg.Beliefs(header=header, search_id=state.query.search_id, sought=sought))

    state.query.rested = conversions.header_msg("", 100).stamp
    hear(90, 0.0)
    hear(110, 0.25)
    assert state.distance == 0

    state.query.rested = conversions.header_msg("", 200).stamp
    hear(190, 0.75)  # Later on, views from before a rest are the search's own.
    hear(210, 0.25)
    assert state.distance == pytest.approx(1.0)
