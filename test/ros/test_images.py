import numpy as np
import pytest
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from cos_detector.ros.pairing import BACKLOG, Pairing
from cos_search import InputError
from cos_search.ros.common import images


def test_images_survive_the_round_trip():
    colour = np.arange(36, dtype=np.uint8).reshape(3, 4, 3)[:, ::-1]
    depth = np.array([[1.5, np.nan], [2, 3]], np.float32).T
    assert np.array_equal(images.colour_from_msg(images.colour_to_msg(colour, Header())), colour)
    returned = images.depth_from_msg(images.depth_to_msg(depth, Header()))
    assert np.array_equal(returned, depth, equal_nan=True)


def test_padded_rows_and_either_byte_order():
    bgr = Image(height=2, width=1, step=4, encoding="bgr8", data=bytes(range(8)))
    assert images.colour_from_msg(bgr).tolist() == [[[2, 1, 0]], [[6, 5, 4]]]
    depth = Image(height=2, width=1, step=3, encoding="16UC1", is_bigendian=1)
    depth.data = b"\x03\xe8\x00\x07\xd0\x00"
    assert images.depth_from_msg(depth).tolist() == [[1], [2]]
    depth.height = 3
    with pytest.raises(InputError, match="holds 6 bytes"):
        images.depth_from_msg(depth)


def test_pairing_gives_the_newest_pair_once_and_keeps_little():
    pairing = Pairing(slop=2)
    pairing.colours.extend((stamp, f"colour {stamp}") for stamp in range(0, 1000, 10))
    assert len(pairing.colours) == BACKLOG
    pairing.depths.extend((stamp, f"depth {stamp}") for stamp in (960, 971, 985))
    assert pairing.take_newest() == ("colour 970", "depth 971")
    assert pairing.take_newest() is None
    pairing.colours.append((0, "after a clock reset"))
    pairing.depths.append((0, "its depth"))
    assert pairing.take_newest() == ("after a clock reset", "its depth")
