import array

import pytest
from nav_msgs.msg import OccupancyGrid

from cos_search import Pose
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.map_subscriber import MapSubscriber


def occupancy(value, width, height, resolution, x=0.0, frame="map"):
    message = OccupancyGrid(data=array.array("b", [value] * (width * height)))
    message.info.width, message.info.height, message.info.resolution = width, height, resolution
    message.header.frame_id, message.info.origin.position.x = frame, x
    return message


def test_a_keep_out_mask_is_taken_up_or_its_fault_is_named():
    maps, robot = MapSubscriber(0.2, 0.0), Pose(1, 1)
    maps.on_map(occupancy(0, 160, 60, 0.05))
    assert maps.grid(robot).waypoints[:, 0].max() > 7
    maps.on_mask(occupancy(100, 4, 3, 1.0, x=4.0))
    assert 3.5 < maps.grid(robot).waypoints[:, 0].max() < 4
    with pytest.raises(Fault, match="inside a keep-out zone"):
        maps.grid(Pose(7, 1))
    for mask, words in [
        (occupancy(100, 4, 3, 1.0, frame="odom"), "mask is in the frame 'odom'"),
        (occupancy(100, 4, 3, 0.0), "keep-out mask needs"),
    ]:
        maps.on_mask(mask)
        with pytest.raises(Fault, match=words):
            maps.grid(robot)
