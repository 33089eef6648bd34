import array

import pytest
from nav_msgs.msg import OccupancyGrid

from cos_search import Config, Pose
from cos_search.maps.editions import is_just_begun
from cos_search.ros.common.faults import Fault
from cos_search.ros.common.map_subscriber import CATCH_UP, MapSubscriber
from thor_bridge.house import HouseSimulator
from thor_bridge.house.slam import Slam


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


def test_a_map_grows_from_the_first_edition_that_shows_more():
    maps, robot = MapSubscriber(0.2, 0.0), Pose(1, 1)
    with_a_chair = occupancy(0, 80, 60, 0.05)
    with_a_chair.data[70] = 100
    for message in occupancy(0, 80, 60, 0.05), occupancy(0, 80, 60, 0.05), with_a_chair:
        maps.on_map(message)
        assert maps.grid(robot).growth is None
    # No search runs meanwhile, and the last edition shows nothing more.
    for width in 100, 0, 90:
        maps.on_map(occupancy(0, width, 60, 0.05, x=-0.013))
    assert maps.grid(robot).growth.robot_radius == 0.2
    maps.on_map(occupancy(0, 200, 60, 0.05, frame="upstairs"))
    assert maps.grid(robot).growth is None


@pytest.mark.parametrize("grows", [False, True])
def test_it_can_be_told_whether_the_map_grows(grows):
    maps = MapSubscriber(0.2, 0.0, grows)
    for width, frame in (80, "map"), (100, "map"), (100, "upstairs"):
        maps.on_map(occupancy(0, width, 60, 0.05, frame=frame))
        assert (maps.grid(Pose(1, 1)).growth is not None) == grows


def test_a_first_map_with_no_floor_names_the_parameter():
    maps, told = MapSubscriber(0.2, 0.0), MapSubscriber(0.2, 0.0, True)
    for each in maps, told:
        each.on_map(occupancy(-1, 40, 40, 0.05))
    with pytest.raises(Fault, match="set the parameter mapping to slam"):
        maps.grid(Pose(1, 1))
    told.grid(Pose(1, 1)).check_on_map(Pose(1, 1))


@pytest.mark.parametrize("period", [0.0, 3600.0])
def test_a_growing_map_has_a_while_to_catch_up_with_the_robot(period):
    now = [0.0]
    maps = MapSubscriber(0.2, period, True, lambda: now[0])
    maps.on_map(occupancy(0, 80, 60, 0.05))
    grid = maps.grid(Pose(1, 1))
    for _ in range(2):
        assert maps.grid(Pose(9, 1)) is grid
        now[0] += CATCH_UP - 1
        assert maps.grid(Pose(9, 1)) is grid
        assert maps.grid(Pose(1, 1)) is grid
    assert maps.grid(Pose(9, 1)) is grid
    now[0] += CATCH_UP
    with pytest.raises(Fault, match="off the map"):
        maps.grid(Pose(9, 1))
    assert maps.grid(Pose(9, 1), newest=True) is grid

    maps.on_map(occupancy(0, 80, 60, 0.05, x=8.0))
    now[0] += CATCH_UP
    maps.grid(Pose(9, 1)).check_on_map(Pose(9, 1))


def test_one_unreadable_edition_does_not_end_a_search():
    now = [0.0]
    maps, robot = MapSubscriber(0.2, 0.0, True, lambda: now[0]), Pose(1, 1)
    maps.on_map(occupancy(0, 80, 60, 0.05))
    grid = maps.grid(robot)
    maps.on_map(occupancy(0, 0, 0, 0.05))
    assert maps.grid(robot) is grid
    now[0] += CATCH_UP
    with pytest.raises(Fault, match="0 x 0 cells"):
        maps.grid(robot)


def test_the_first_map_of_slam_is_known_by_its_look():
    house = HouseSimulator(None, Config.preset("coco"))
    first = Slam(house.floor, house.pose, seed=0).map
    assert is_just_begun(first) and not is_just_begun(house.floor.map)

    maps, message = MapSubscriber(0.2, 0.0), occupancy(0, 40, 40, 0.05)
    message.data[0] = 100
    maps.on_map(message)
    assert maps.grid(Pose(1, 1)).growth is not None


def test_neither_a_retouched_map_nor_another_floor_is_taken_for_growth():
    maps, specked = MapSubscriber(0.2, 0.0), occupancy(0, 80, 60, 0.05)
    specked.data[70] = -1
    for message in specked, occupancy(0, 80, 60, 0.05), occupancy(0, 200, 30, 0.05):
        maps.on_map(message)
        assert maps.grid(Pose(1, 1)).growth is None
