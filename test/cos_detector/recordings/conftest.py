import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from cos_detector.recordings import PosedFrame, open_recording
from cos_search.imaging.frame import Frame, Intrinsics


@pytest.fixture
def walk():
    """Frames from time 0 of a camera that moves at 1 m/s and turns at 1 rad/s.

    Frame i has the colour (i, 100, 200), and is 1 + i / 10 m deep but for one hole.
    """

    def frames(count, period=100_000_000, shape=(6, 8)):
        for index in range(count):
            seconds, pose = index * period / 1e9, np.eye(4)
            pose[:3, :3] = Rotation.from_euler("xz", [-2, seconds]).as_matrix()
            pose[:3, 3] = seconds, 2, 1
            colour = np.full((*shape, 3), (index, 100, 200), np.uint8)
            depth = np.full(shape, 1 + index / 10, np.float32)
            depth[0, 1] = np.nan
            yield PosedFrame(index * period, Frame(colour, depth, Intrinsics(9, 8, 4, 3)), pose)

    return lambda *args, **options: list(frames(*args, **options))


@pytest.fixture
def read():
    """All of a recording's frames, and its warnings."""

    def whole(*args, **options):
        with open_recording(*args, **options) as recording:
            return list(recording.frames()), recording.warnings

    return whole


@pytest.fixture
def assert_same():
    def check(frames, expected):
        assert [posed.stamp for posed in frames] == [posed.stamp for posed in expected]
        for posed, other in zip(frames, expected, strict=True):
            assert posed.frame.intrinsics == other.frame.intrinsics
            assert posed.frame.depth.dtype == np.float32 and posed.frame.colour.flags.writeable
            np.testing.assert_array_equal(posed.frame.colour, other.frame.colour)
            np.testing.assert_allclose(posed.frame.depth, other.frame.depth, atol=1e-6)
            np.testing.assert_allclose(posed.optical_to_world, other.optical_to_world, atol=1e-9)

    return check
