import numpy as np

from cos_detector import Box
from cos_detector.ros.recent import MAX_BYTES, MAX_FRAMES, RecentFrames

BOXES = [Box("cup", 0.5, (0, 0, 1, 1))]


def test_frames_are_bounded_in_number_and_bytes_and_one_in_use_stays():
    frames, small = RecentFrames(), np.zeros((1, 1, 3), np.uint8)
    for stamp in range(MAX_FRAMES + 1):
        frames.add(stamp, small, BOXES)
        frames.add(1000 + stamp, small, [])
        assert frames.find(0, 0)
    assert frames.find(2, 0) and not (frames.find(1, 0) or frames.find(2, 1))

    frames.add(99, np.broadcast_to(small, (MAX_BYTES, 1, 3)), BOXES)
    assert frames.find(99, 0) and not frames.find(0, 0)
