"""The belief node's questions, to a real `inspect` service that has kept no frame."""

import math

from cos_detector.ros.inspection import Inspection
from cos_search import Config, Detection, Grid, Pose
from cos_search.belief import Belief
from cos_search.ros.belief import inspector
from cos_search.ros.belief.placement import PlacedFrame


def test_frames_that_are_gone_are_asked_for_once_and_then_no_more(client, monkeypatch):
    node, config, answers = client.node, Config.preset("coco"), []
    monkeypatch.setattr(node, "timeout_parameter", lambda *given: given[1], raising=False)
    Inspection(node, None, 1.0)
    asker = inspector.Inspector(node, lambda: answers.append(None))
    assert client.spin_until(asker._client.service_is_ready, 60)
    belief = Belief(Grid.from_reachable([(0, 0), (0, 1)]), "cup", config, {})
    seen = [Detection("cup", (1.0, 0.5, 1.5), 0.9)]
    for stamp in range(1, 10):
        pose = Pose(0, stamp / 10)
        belief.observe(pose, seen)
        frame = PlacedFrame(stamp, pose, config.camera, seen, [], None, False, 0.0, stamp, [0])
        for _ in range(4):
            asker.ask(belief, frame)
            assert client.spin_until(lambda: asker.collect(belief) or not asker.busy, 60)
        assert not asker.busy
    assert client.spin_until(lambda: len(answers) >= inspector.MAX_LOST, 60)
    assert (len(answers), asker.caveat) == (inspector.MAX_LOST, "")
    assert belief.snapshot().found_within < math.inf
